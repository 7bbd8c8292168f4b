// The operator's token.

import { get, storeToken, storedToken } from "./api.js";
import { announceChange, openDialog } from "./dialogs.js";
import { byId, setText } from "./dom.js";

const TOKEN_SHAPE = /^[!-~]+$/;
let access = { role: null, name: null, reading_open: false };

export const mayRead = () => access.reading_open || access.role !== null;

export function startSession() {
  byId("sign-in").addEventListener("click", () => {
    if (!access.role) return askForToken("An operator's token allows changes.");
    storeToken(null);
    // Where reading needs a token, nothing of the plant may stay on the screen.
    if (access.reading_open) announceChange("Signed out.");
    else location.reload();
  });
}

export async function checkAccess() {
  const token = storedToken();
  const found = await get("access");
  if (token === storedToken()) useAccess(found);
}

function useAccess(found) {
  access = found;
  setText("sign-in", access.role ? `Sign out ${access.name}` : "Sign in");
}

export function askForToken(reason, afterwards) {
  setText("token-reason", reason);
  openDialog("token-dialog", async (fields) => {
    const token = fields.token.value.trim();
    const found = TOKEN_SHAPE.test(token) && (await get("access", null, token));
    if (!found.role) throw new Error("The service does not know this token.");
    if (afterwards && found.role !== "operator")
      throw new Error("This token is a viewer's, and cannot change anything.");
    storeToken(token);
    useAccess(found);
    fields.token.value = "";
    // After this dialog has closed and given the focus back.
    if (afterwards) setTimeout(afterwards);
    return `Signed in as ${found.name} (${found.role}).`;
  });
}

/** Wraps an action, so that it asks for an operator's token first if there is none. */
export const asOperator = (action) => () =>
  access.role === "operator" ? action() : askForToken("This change needs an operator's token.", action);
