// The measuring screen.
import { hasAnalyzer } from "./analyzer.js";
import { drawCharts } from "./chart.js";
import { attempt, byId, element, fieldsOf, get, onDrop, onFiles, onKey, onSubmit, post, say, warnings, watch } from "./common.js";
import { addFixture, correctFixture, mendResult } from "./mend.js";

const plan = byId("plan");
const picker = plan.elements.fixture;
const messages = byId("messages");
const controls = [picker, byId("sweep"), byId("files"), byId("add"), byId("correct")];
let fixture = null; // its fields, as they would be typed
let resultId = null;
let news = null; // of the measurement that is running

const busy = (doing, work) => picker.disabled || attempt(messages, doing, controls, work);
const fields = () => ({ ...fieldsOf(plan), fixture: picker.value });

async function listFixtures(chosen) {
  const { names } = await get("fixtures");
  picker.replaceChildren(...names.map((name) => element("option", { value: name }, name)));
  if (names.includes(chosen)) picker.value = chosen;
  await showFixture();
}

async function showFixture() {
  const found = picker.value && (await get(`fixture?${new URLSearchParams({ name: picker.value })}`));
  fixture = found?.fields;
  sessionStorage.fixture = picker.value;
  byId("about").innerHTML = found ? found.about : "";
  byId("past").innerHTML = found ? found.past : "";
  byId("correct").hidden = !found;
  if (!found) say(byId("about"), ["muted", "The store has no fixture yet. Add the one that is on the bench."]);
  const hasOneCavity = fixture?.kind === "io";
  for (const [name, applies] of [["port", hasOneCavity], ["shorted", !hasOneCavity]]) {
    plan.elements[name].disabled = plan.elements[name].closest("label").hidden = !applies;
  }
  markShown();
}

function showOutcome({ result = null, html = "", charts = [] }) {
  resultId = result;
  byId("result").innerHTML = html;
  byId("welcome").hidden = Boolean(html);
  drawCharts(byId("charts"), charts);
  markShown();
}

function markShown() {
  for (const row of byId("past").querySelectorAll("[data-result]")) {
    row.classList.toggle("shown", Number(row.dataset.result) === resultId);
  }
}

async function conclude(outcome) {
  showOutcome(outcome);
  await showFixture();
  return [["error", outcome.error], ...warnings(outcome.cautions)];
}

function guide(latest) {
  news = latest;
  byId("guide").hidden = false;
  byId("welcome").hidden = true;
  byId("guide-step").textContent = `${picker.value}: step ${news.step + 1} of ${news.steps}`;
  byId("guide-words").textContent = news.instruction ? `${news.instruction}.` : news.activity || "Sweeping";
  byId("go-on").hidden = !news.instruction;
}

function sweep() {
  if (!hasAnalyzer()) return;
  busy("", async () => {
    showOutcome({});
    document.activeElement.blur();
    try {
      return await conclude(await watch("measure/sweep", fields(), {}, guide));
    } finally {
      news = null;
      byId("guide").hidden = true;
    }
  });
}

function measureFiles(files) {
  // Their order says which sweep is which, and a drop has none that can be relied on.
  files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const names = files.map((file) => file.name).join(", ");
  busy(`Reading ${names}…`, async () => {
    showOutcome({});
    const said = await conclude(await post("measure/files", fields(), { sweeps: files }));
    return [...said, ["said", files.length > 1 && `The files were taken in this order: ${names}.`]];
  });
}

function tell(path) {
  if (news) post(path, { job: news.job, step: news.step }).catch((error) => say(messages, ["error", error.message]));
}

/** After a change, the result on show is compared with its prediction again. */
function mended(answer, shown = resultId) {
  busy("", async () => {
    await listFixtures(answer.name ?? picker.value);
    showOutcome(shown ? await get(`results/${shown}`) : {});
    return warnings(answer.warnings);
  });
}

onSubmit(plan, sweep);
onFiles(byId("files"), measureFiles);
onDrop(measureFiles);
picker.addEventListener("change", () => {
  showOutcome({});
  attempt(messages, "", [], showFixture);
});
byId("go-on").addEventListener("click", () => tell("measure/go-on"));
byId("stop").addEventListener("click", () => tell("analyzer/stop"));
byId("add").addEventListener("click", () => addFixture(fixture, (answer) => mended(answer, null)));
byId("correct").addEventListener("click", () => correctFixture(fixture, mended));

byId("past").addEventListener("click", ({ target }) => {
  const { action } = target.dataset;
  if (!action || picker.disabled) return;
  const result = Number(target.closest("[data-result]").dataset.result);
  const others = [...picker.options].map((option) => option.value).filter((name) => name !== picker.value);
  if (action === "show") mended({}, result);
  else if (action === "include") attempt(messages, "", [], async () => mended(await post("results/include", { result }), result));
  else mendResult(action, result, others, (answer) => mended(answer, result));
});

onKey((key, event) => {
  if (key === "Escape") tell("analyzer/stop");
  if (key !== "Enter" || event.repeat) return false;
  if (!news) sweep();
  else if (news.instruction) tell("measure/go-on");
  return true;
});

busy("", () => listFixtures(sessionStorage.fixture));
