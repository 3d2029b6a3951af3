// Starts the page.

import { mount } from "./core/redraw.js";
import { findSession, session } from "./core/session.js";
import { controlRoom } from "./shell/control-room.js";
import { signInForm } from "./shell/sign-in.js";

/** @type {ReturnType<typeof controlRoom> | null} */
let room = null;

mount(/** @type {Element} */ (document.getElementById("page")), () => {
  if (session) return (room ??= controlRoom(session)).draw();
  room?.close();
  room = null;
  return session === null && signInForm();
});
void findSession();
