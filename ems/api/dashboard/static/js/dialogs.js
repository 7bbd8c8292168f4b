// What all dialogs and changes share: one request at a time, and its error where the operator looks.

import { byId, setText } from "./dom.js";

const NOTICE_MS = 6000;
let noticeTimer = 0;

export function notify(text) {
  setText("notice", text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => setText("notice", ""), NOTICE_MS);
}

/** Has the page read the plant anew. */
export function announceChange(text) {
  notify(text);
  document.dispatchEvent(new Event("plant-changed"));
}

/** `submit` gets the form's fields, and returns the text that confirms the change. Returns the form. */
export function openDialog(id, submit) {
  const dialog = byId(id);
  const form = dialog.querySelector("form");
  form.reset();
  clearAnswers(form);
  form.oninput = () => clearAnswers(form);
  form.querySelector("[data-close]").onclick = () => dialog.close();
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(form, async () => {
      const done = await submit(form.elements);
      dialog.close();
      announceChange(done);
    });
  };
  if (!dialog.open) dialog.showModal();
  return form;
}

/** The fields are locked meanwhile, so that an answer belongs to what they show. */
export async function attempt(form, work) {
  const focused = document.activeElement;
  const locked = [...form.elements].filter((each) => !each.disabled && !each.matches("[data-close]"));
  clearAnswers(form);
  for (const each of locked) each.disabled = true;
  try {
    await work();
  } catch (error) {
    clearAnswers(form);
    noticeRevocation(error);
    const text =
      error.status === 0 ? `${error.message} Check whether the change was made before you repeat it.` : error.message;
    if (form.closest("dialog").open) form.querySelector(".problem").textContent = text;
    else notify(text);
  }
  for (const each of locked) each.disabled = false;
  if (form.closest("dialog").open) focused.focus();
}

function clearAnswers(form) {
  for (const answer of form.querySelectorAll(".problem, .verdict")) answer.replaceChildren();
}

export function confirmThen({ title, text, button }, submit) {
  setText("confirm-title", title);
  setText("confirm-text", text);
  setText("confirm-button", button);
  openDialog("confirm-dialog", submit);
}

/** For a change that needs no dialog. */
export const changeAtOnce = (request, done) =>
  request.then(
    () => announceChange(done),
    (error) => {
      notify(error.message);
      noticeRevocation(error);
    },
  );

/** Reading anew checks the token, so the next change asks for another. */
function noticeRevocation(error) {
  if (error.status === 401) document.dispatchEvent(new Event("plant-changed"));
}
