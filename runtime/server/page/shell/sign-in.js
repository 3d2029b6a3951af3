// The form that stands in for the whole page while nobody is signed in.

import { messageOf } from "../core/api.js";
import { h } from "../core/dom.js";
import { capital } from "../core/format.js";
import { signIn } from "../core/session.js";
import { field } from "../parts/widgets.js";

let problem = "";
let busy = false;

/** @param {SubmitEvent} event */
async function onsubmit(event) {
  event.preventDefault();
  if (busy) return;
  const fields = new FormData(/** @type {HTMLFormElement} */ (event.target));
  [busy, problem] = [true, ""];
  try {
    await signIn(String(fields.get("user")).trim(), String(fields.get("password")));
  } catch (error) {
    problem = capital(messageOf(error));
  }
  busy = false;
}

export function signInForm() {
  document.title = "Sign in · Polgate";
  return h(
    "main.sign-in",
    null,
    h(
      "form.panel",
      { onsubmit },
      h("h1", null, h("img", { src: "icon.svg", alt: "" }), "Polgate"),
      h("p.soft", null, "Sign in to the control room. What you change is recorded with your name."),
      field("User", { name: "user", required: true, autofocus: true, autocomplete: "username", autocapitalize: "none" }),
      field("Password", { name: "password", type: "password", required: true, autocomplete: "current-password" }),
      problem && h("p.problem", { role: "alert" }, problem),
      h("button.primary", { "aria-disabled": busy }, "Sign in"),
    ),
  );
}
