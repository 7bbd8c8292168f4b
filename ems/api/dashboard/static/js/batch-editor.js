// The dialogs that add, move, cancel and upload batches.

import { send } from "./api.js";
import { confirmThen, openDialog } from "./dialogs.js";
import { byId, setOptions, setText } from "./dom.js";
import { changesText, offerDryRun } from "./dry-run.js";
import { nameText } from "./format.js";
import { HOUR, localIso, momentText, seconds } from "./time.js";

const routeOf = (batch) => `batches/${encodeURIComponent(batch.id)}`;
const stated = ({ consumer, recipe, start }) => ({
  consumer: consumer.value,
  recipe: recipe.value,
  start: start.value,
});

export function addBatch(choices, now) {
  const proposed = (fields) => ({ id: fields.batch.value.trim(), ...stated(fields) });
  const form = openBatchDialog("Add a batch", choices, null, async (fields) => {
    const added = await send("POST", "batches", proposed(fields));
    return `Batch ${added.id} is planned for ${momentText(seconds(added.start))}.`;
  });
  form.elements.start.value = localIso(Math.ceil(now / HOUR + 1) * HOUR);
  offerDryRun(form, (fields) => send("POST", "batches/dry-run", { add: [proposed(fields)] }));
}

export function editBatch(choices, batch) {
  const before = { consumer: batch.consumer, recipe: batch.recipe, start: localIso(seconds(batch.start)) };
  // Only what was touched is sent: in the hour that autumn repeats, the shown start stands for two times.
  const changed = (fields) =>
    Object.fromEntries(Object.entries(stated(fields)).filter(([key, value]) => value !== before[key]));
  const form = openBatchDialog(`Batch ${batch.id}`, choices, batch, async (fields) => {
    const saved = await send("PATCH", routeOf(batch), changed(fields));
    return `Batch ${saved.id} is planned for ${momentText(seconds(saved.start))}.`;
  });
  for (const [key, value] of Object.entries(before)) form.elements[key].value = value;
  form.elements.start.focus();
  offerDryRun(form, (fields) => send("POST", "batches/dry-run", { change: [{ id: batch.id, ...changed(fields) }] }));
  byId("cancel-batch").onclick = () => {
    byId("batch-dialog").close();
    cancelBatch(batch);
  };
}

function openBatchDialog(title, { consumers, recipes }, batch, submit) {
  const fields = byId("batch-dialog").querySelector("form").elements;
  setText("batch-title", title);
  setOptions(fields.consumer, consumers, nameText);
  setOptions(fields.recipe, recipes, nameText);
  fields.batch.required = !batch;
  fields.batch.closest("label").hidden = Boolean(batch);
  byId("cancel-batch").hidden = !batch || batch.status === "cancelled";
  return openDialog("batch-dialog", submit);
}

function cancelBatch(batch) {
  const question = { title: `Cancel batch ${batch.id}?`, text: "No heat will be held for it.", button: "Cancel batch" };
  confirmThen(question, async () => {
    await send("DELETE", routeOf(batch));
    return `Batch ${batch.id} is cancelled.`;
  });
}

export function uploadBatches() {
  const post = (route, { file, others }) => send("POST", route, file.files[0], { replace: others.checked });
  const form = openDialog("upload-dialog", async (fields) => changesText(await post("batches/upload", fields)));
  offerDryRun(form, (fields) => post("batches/dry-run", fields));
}
