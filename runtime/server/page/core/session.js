// Who is signed in, and what they may do. The server decides; the page only says so beforehand.

import { request, server } from "./api.js";

/** @import { Role, Session } from "../types.js" */

const ROLES = ["viewer", "operator", "engineer"];
const ROLE_EVERY = 10_000;

/** @type {Session | null | undefined} Undefined until the server has been asked. */
export let session;

server.addEventListener("signed-out", () => (session = null));

// A user's role can be changed while they are signed in.
setInterval(async () => {
  const asked = session;
  const found = asked && (await request("GET", "/api/session").catch(() => null));
  if (asked && found) asked.role = found.role;
}, ROLE_EVERY);

export async function findSession() {
  session = await request("GET", "/api/session").catch(() => null);
}

/**
 * @param {string} user
 * @param {string} password
 */
export async function signIn(user, password) {
  session = await request("POST", "/api/session", { user, password });
}

export async function signOut() {
  await request("DELETE", "/api/session");
  session = null;
}

/**
 * Why the user may not do what needs this role, or null if they may.
 * @param {Role} role
 */
export function lacks(role) {
  return session && ROLES.indexOf(session.role) >= ROLES.indexOf(role) ? null : `Needs the ${role} role.`;
}
