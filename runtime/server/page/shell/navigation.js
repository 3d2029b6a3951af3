// The views, and the rail that leads to them.

import { h } from "../core/dom.js";
import { currentRoute } from "../core/route.js";
import { empty } from "../parts/widgets.js";
import { alarmsView } from "../views/alarms.js";
import { batchView } from "../views/batch/batch.js";
import { batchesView } from "../views/batch/list.js";
import { dependenciesView } from "../views/dependencies.js";
import { logView } from "../views/log.js";
import { moduleView } from "../views/module/module.js";
import { plantView } from "../views/plant/plant.js";
import { recipesView } from "../views/recipe/list.js";
import { recipeView } from "../views/recipe/recipe.js";
import { trendsView } from "../views/trends/trends.js";

/**
 * @import { View } from "../core/route.js"
 * @import { Plant } from "../types.js"
 */

const RAIL = [
  { to: "", label: "Plant", icon: "M2 4h7v6H2zM2 14h7v6H2zM15 9h7v6h-7zM9 7h3v10H9M12 12h3" },
  { to: "recipes", label: "Recipes", icon: "M7 2h10v5H7zM7 17h10v5H7zM12 7v10M8 12h8" },
  { to: "batches", label: "Batches", icon: "M9 3h6M10 3v6L4 20h16L14 9V3M7 15h10" },
  { to: "alarms", label: "Alarms", icon: "M4 18h16l-2-3v-5a6 6 0 0 0-12 0v5zM10 21h4" },
  { to: "trends", label: "Trends", icon: "M3 3v18h18M6 16l4-6 4 3 6-8" },
  { to: "dependencies", label: "Matrix", icon: "M3 3h18v18H3zM3 9h18M3 15h18M9 3v18M15 3v18" },
  { to: "log", label: "Log", icon: "M5 3h14v18H5zM9 8h6M9 12h6M9 16h4" },
];

/**
 * @param {string} section
 * @param {string} name
 * @param {() => Plant} plant
 * @returns {View}
 */
export function openView(section, name, plant) {
  switch (section) {
    case "":
      return plantView(plant);
    case "modules":
      return moduleView(name, plant);
    case "recipes":
      return name ? recipeView(name) : recipesView(plant);
    case "batches":
      return name ? batchView(name) : batchesView();
    case "alarms":
      return alarmsView();
    case "trends":
      return trendsView(plant);
    case "dependencies":
      return dependenciesView(plant);
    case "log":
      return logView();
    default:
      return { title: "No such view", draw: () => empty("There is no view at this address.") };
  }
}

export function navigation() {
  const { section } = currentRoute();
  const current = section === "modules" ? "" : section;
  return h(
    "nav.rail",
    { "aria-label": "Views" },
    RAIL.map(({ to, label, icon }) =>
      h(
        "a",
        { href: `#/${to}`, "aria-current": to === current && "page" },
        h("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: icon })),
        label,
      ),
    ),
  );
}
