// What surrounds every view: the top bar, the alarm banner, the navigation and the dock.

import { messageOf } from "../core/api.js";
import { h } from "../core/dom.js";
import { clock } from "../core/format.js";
import { live } from "../core/live.js";
import { afterDrawing, redraw } from "../core/redraw.js";
import { Remote } from "../core/remote.js";
import { currentRoute } from "../core/route.js";
import { signOut } from "../core/session.js";
import { follow } from "../core/stream.js";
import { closeDialogs } from "../parts/dialog.js";
import { drawNotices, notify } from "../parts/notices.js";
import { button, pending } from "../parts/widgets.js";
import { alarmBanner } from "./alarm-banner.js";
import { dock } from "./dock.js";
import { navigation, openView } from "./navigation.js";

/**
 * @import { View } from "../core/route.js"
 * @import { Plant, Session } from "../types.js"
 */

addEventListener("hashchange", redraw);

/** @param {Session} session */
export function controlRoom(session) {
  /** @type {Remote<Plant>} */
  const remote = new Remote("/api/plant");
  /** @type {{ path: string, view: View } | null} */
  let open = null;

  /** @param {Plant} plant */
  function drawView(plant) {
    const { path, section, name, query } = currentRoute();
    if (open?.path !== path) {
      open?.view.close?.();
      if (open) afterDrawing(() => document.querySelector("main")?.focus());
      // A view reads the plant through this, since the server may come back with another.
      open = { path, view: openView(section, name, () => remote.data ?? plant) };
      document.title = `${open.view.title} · ${plant.name} · Polgate`;
    }
    try {
      return open.view.draw(query);
    } catch (error) {
      // The alarms and Stop must outlive a view that fails.
      reportError(error);
      return pending({ error: `This view cannot be shown: ${messageOf(error)}` });
    }
  }

  return {
    draw() {
      const plant = remote.get();
      const view = plant && live.heard ? drawView(plant) : pending(remote);
      follow(open?.view.values ?? "");
      return h(
        "div.room",
        null,
        topBar(session, plant),
        alarmBanner(),
        navigation(),
        // The dock comes before the view, so that Stop is a few presses of Tab away whatever the view holds.
        dock(),
        h("main", { key: open?.path, tabindex: -1 }, view),
        drawNotices(),
      );
    },
    close() {
      open?.view.close?.();
      closeDialogs();
      follow(null);
      live.heard = null;
    },
  };
}

/**
 * @param {Session} session
 * @param {Plant | null} plant
 */
function topBar({ user, role }, plant) {
  const leave = () => signOut().catch((error) => notify(`Sign out: ${messageOf(error)}`, true));
  const lost =
    live.stale &&
    live.heard && [h("strong", null, "Connection lost."), ` All values are stale since ${clock(live.heard)}. Reconnecting…`];
  return h(
    "header.top",
    null,
    h("a.brand", { href: "#/", title: plant && `Polgate ${plant.polgate}` }, h("img", { src: "icon.svg", alt: "" }), "Polgate"),
    !lost && h("span.plant-name", null, plant?.name),
    h("p.lost", { role: "alert" }, lost),
    !lost && h("span.heartbeat", null, live.heard ? `Live ${clock(live.heard)}` : "Connecting…"),
    h("span.user", null, h("b", null, user), h("small", null, role)),
    button("Sign out", leave),
  );
}
