// The list of batches that run or are still to come.

import { addBatch, editBatch, uploadBatches } from "./batch-editor.js";
import { byId, html, setChildren } from "./dom.js";
import { nameText } from "./format.js";
import { asOperator } from "./session.js";
import { nearText, seconds } from "./time.js";

const PAGE = 30;

let latest = null;
let shown = PAGE;

const choices = () => ({
  consumers: latest.plant.assets.filter((asset) => asset.kind === "batch_consumer").map((asset) => asset.name),
  recipes: Object.keys(latest.plant.recipes),
});

export function startBatches() {
  byId("add-batch").addEventListener(
    "click",
    asOperator(() => addBatch(choices(), latest.plant.now)),
  );
  byId("upload-batches").addEventListener("click", asOperator(uploadBatches));
}

export function showBatches(plant, batches) {
  latest = { plant, batches };
  byId("batches-card").hidden = !choices().consumers.length;
  const isOpen = ({ status, start }) => status !== "finished" && (status !== "cancelled" || seconds(start) > plant.now);
  const open = batches.filter(isOpen);
  const rows = open.slice(0, shown).map((batch) => batchRow(batch, plant));
  if (open.length > shown)
    rows.push(html("li", {}, html("button", { click: showMore, "data-key": "more" }, "Show more")));
  setChildren(byId("batches"), rows.length ? rows : [html("li", { class: "muted" }, "No batch is scheduled.")]);
}

function showMore() {
  shown += PAGE;
  showBatches(latest.plant, latest.batches);
}

function batchRow(batch, { now, atRisk }) {
  const trouble =
    (batch.affected && "too cold") || (atRisk.has(batch.id) && "at risk") || (batch.status === "missed" && "missed");
  const tag = trouble || (batch.status !== "planned" && batch.status);
  const edit = asOperator(() => editBatch(choices(), batch));
  const attributes = { click: edit, "data-key": `${batch.id} ${batch.start}`, "aria-label": `Edit ${batch.id}` };
  return html(
    "li",
    {},
    html(
      "div",
      {},
      html("b", {}, nearText(seconds(batch.started ?? batch.start), now)),
      ` ${nameText(batch.consumer)} `,
      tag && html("span", { class: `tag ${trouble ? "troubled" : batch.status}` }, tag),
      html("p", { class: "muted" }, `${batch.id} · ${batch.recipe}`),
    ),
    batch.status !== "running" && html("button", attributes, "Edit"),
  );
}
