// The token, from a form or from a link that ends in #token=TOKEN. Only a cookie is kept.

import { openSession } from "./api.js";
import { byId } from "./dom.js";

const LINK_PREFIX = "#token=";

const [form, field, fault] = ["unlock", "token", "unlock-fault"].map(byId);

/** Calls `onOpen` each time that the library may have become readable, the first time included. */
export function start(onOpen) {
  addEventListener("locked", ({ detail }) => {
    if (form.hidden) fault.textContent = detail;
    setLocked(true);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await unlock(field.value)) onOpen();
  });
  const followLink = async () => {
    if (location.hash.startsWith(LINK_PREFIX)) {
      const token = unescaped(location.hash.slice(LINK_PREFIX.length));
      history.replaceState(null, "", location.pathname);
      await unlock(token);
    }
    onOpen();
  };
  addEventListener("hashchange", followLink);
  followLink();
}

function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function unlock(token) {
  try {
    // A header cannot hold other characters, and neither can a token.
    await openSession(token.trim().replace(/[^!-~]/g, " "));
  } catch (error) {
    fault.textContent = error.code === "unauthorized" ? "That is not the token." : error.message;
    return false;
  }
  field.value = fault.textContent = "";
  setLocked(false);
  return true;
}

function setLocked(isLocked) {
  if (form.hidden !== isLocked) return;
  form.hidden = !isLocked;
  byId("main").hidden = isLocked;
  (isLocked ? field : byId("listen")).focus();
}
