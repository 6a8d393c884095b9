// The measuring screen. The fixture's field keeps the focus, so that the next name can be typed or scanned.
import { hasAnalyzer } from "./analyzer.js";
import { drawCharts } from "./chart.js";
import { attempt, byId, get, onDrop, onFiles, onKey, onSubmit, post, put, say, warnings, watch } from "./common.js";
import { addFixture, correctFixture, mendResult } from "./mend.js";
import { alike, search } from "./search.js";
import { fieldsOf, home, showFields } from "./state.js";

const OF_ONE_PART = ["note", "turns"];
const picker = byId("fixture");
const plan = byId("plan");
const messages = byId("messages");

const [state, update] = home(
  {
    typed: "",
    fixture: null, // the name that `typed` stands for, if any
    plan: fieldsOf(plan),
    used: null, // the plan of the last measurement, with its fixture
  },
  {
    names: [],
    found: null, // what the store has on the fixture that was last chosen
    outcome: null,
    news: null, // of the measurement that is running
    warmth: null, // its temperature, if one was typed meanwhile
    isBusy: false,
  },
  render,
);
let warmthRefused = Promise.resolve(); // gives the error, if the bench did not take what was typed last
const listMatches = search(picker, () => state.names, (name) => choose(name, name));

const isFound = () => Boolean(state.fixture) && state.found?.fields.name === state.fixture;
const hasOneCavity = () => state.found?.fields.kind === "io";

function render() {
  const { found, outcome, news, isBusy } = state;
  if (picker.value !== state.typed) picker.value = state.typed;
  showFields(plan, state.plan);
  plan.elements.port.closest("label").hidden = !hasOneCavity();
  plan.elements.shorted.closest("label").hidden = hasOneCavity();
  for (const id of ["settings", "mending", "past"]) byId(id).disabled = isBusy;
  byId("correct").disabled = !isFound();
  put(byId("about"), isFound() ? found.about : "");
  put(byId("past"), isFound() ? found.past : "");
  byId("unchosen").hidden = isFound();
  byId("unchosen").textContent = state.names.length ? "Type or scan its name. ↓ lists them." : "The store has no fixture yet. Add the one that is on the bench.";
  byId("welcome").hidden = Boolean(outcome?.html || news);
  if (put(byId("result"), outcome?.html)) drawCharts(byId("charts"), outcome?.charts ?? []);
  byId("outcome").classList.toggle("outdated", !state.fixture);
  for (const row of byId("past").querySelectorAll("[data-result]")) row.classList.toggle("shown", Number(row.dataset.result) === outcome?.result);
  byId("guide").hidden = !news;
  if (!news) return;
  byId("guide-step").textContent = `${news.fixture}: step ${news.step + 1} of ${news.steps}`;
  byId("guide-words").textContent = news.instruction ? `${news.instruction}.` : news.activity || "Sweeping";
  byId("go-on").hidden = !news.instruction;
  byId("warmth").closest("label").hidden = news.steps < 2;
  byId("warmth").disabled = !news.instruction; // or the last sweep might end on a half-typed number
  if (state.warmth === null) byId("warmth").value = news.temperature ?? "";
}

function choose(typed, fixture = soleName(typed)) {
  const isAnother = fixture && fixture !== state.found?.fields.name;
  update({ typed, fixture, outcome: isAnother ? null : state.outcome });
  clearUsed();
  if (!state.isBusy) say(messages);
  if (isAnother) lookUp().catch(complain);
}

function soleName(typed) {
  const names = alike(state.names, typed);
  return names.length === 1 ? names[0] : null;
}

/** What was stored with one part does not go on to the next. */
function clearUsed() {
  const { used, fixture } = state;
  if (!used || !fixture || fixture === used.fixture || state.isBusy) return;
  const spent = OF_ONE_PART.filter((name) => state.plan[name] === used[name]);
  update({ used: null, plan: { ...state.plan, ...Object.fromEntries(spent.map((name) => [name, ""])) } });
}

async function lookUp() {
  const name = state.fixture;
  const found = name && (await get("fixture", { name }));
  if (found && name === state.fixture) update({ found });
}

async function listNames() {
  const { names } = await get("fixtures");
  update({ names });
  update({ fixture: names.includes(state.fixture) ? state.fixture : soleName(state.typed) });
}

const complain = (error) => say(messages, ["error", error.message]);

/** The plan is locked meanwhile, since a change to it would not be taken. */
async function busy(doing, work) {
  if (state.isBusy) return;
  update({ isBusy: true });
  picker.select();
  await attempt(messages, doing, [], work);
  await lookUp().catch(complain);
  update({ isBusy: false, news: null, warmth: null });
  clearUsed();
  if (document.activeElement === document.body) picker.select();
}

/** `take` is given the fields of the fixture that was named when the key was pressed. */
function measure(doing, take) {
  const { typed } = state;
  let { fixture } = state;
  busy(doing, async () => {
    if (!fixture) {
      await listNames(); // It may have been added elsewhere.
      fixture = soleName(typed);
    }
    if (!fixture) return askForName(typed);
    const { port, shorted, ...others } = state.plan;
    const { kind } = (await get("fixture", { name: fixture })).fields;
    const isLeftOver = (name) => state.used?.fixture !== fixture && others[name] === state.used?.[name];
    for (const name of OF_ONE_PART.filter(isLeftOver)) others[name] = "";
    const fields = { ...others, ...(kind === "io" ? { port } : { shorted }), fixture };
    update({ outcome: null, plan: { ...state.plan, ...others }, used: fields });
    const outcome = await take(fields);
    update({ outcome });
    if (state.warmth !== null && !(await warmthRefused)) update({ plan: { ...state.plan, temperature: state.warmth } });
    const isAhead = state.fixture && state.fixture !== fixture;
    const ahead = isAhead && `${state.fixture} has not been measured yet. Press Enter.`;
    return [["warning", ahead], ["error", outcome?.error], ...warnings(outcome?.cautions), ["said", outcome?.said]];
  });
}

/** The bench is told at each key, so that nothing that interrupts the repeats loses it. */
function noteWarmth(temperature) {
  const { sweep } = state.news;
  update({ warmth: temperature });
  say(messages);
  warmthRefused = warmthRefused.then(() => post("measure/temperature", { sweep, temperature })).catch((error) => error);
}

function askForName(typed) {
  const twins = alike(state.names, typed);
  if (typed === state.typed) listMatches(typed);
  if (twins.length) return [["error", `Is it ${twins.join(" or ")}? Pick it with ↓ and Enter.`]];
  return [["error", `${typed.trim() ? `No fixture is named ${typed}` : "No fixture is chosen"}, so nothing was measured. Pick one with ↓ and Enter, or add it.`]];
}

function sweep(more = {}) {
  measure("", async (fields) => ((await hasAnalyzer()) ? watch("measure/sweep", { ...fields, ...more }, {}, (news) => update({ news })) : null));
}

function measureFiles(files) {
  if (state.isBusy) return complain(new Error("The files were not taken, since a measurement is under way. Drop them after it."));
  // Their order says which sweep is which, and a drop has none that can be relied on.
  files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const names = files.map((file) => file.name).join(", ");
  const said = files.length > 1 && `The files were taken in this order: ${names}.`;
  measure(`Reading ${names}…`, async (fields) => ({ ...(await post("measure/files", fields, { sweeps: files })), said }));
}

async function tell(path) {
  const { news } = state;
  const refusal = state.warmth !== null && (await warmthRefused);
  if (refusal && path === "measure/go-on") complain(refusal);
  else if (news) post(path, { job: news.job, step: news.step }).catch(complain);
}

/** The Enter that ends a scanned name must not pass for "the probes are reseated". */
function enter() {
  const { news, isBusy, fixture } = state;
  if (!isBusy) return sweep();
  picker.select();
  if (news && fixture !== news.fixture) complain(new Error(`${news.fixture} is still being measured. Finish that, or stop it with Esc.`));
  else if (news?.instruction) tell("measure/go-on");
}

/** After a change, the result on show is compared with its prediction again. */
function mended(answer, result = state.outcome?.result) {
  busy("", async () => {
    if (answer.name !== undefined) update({ typed: answer.name, fixture: answer.name });
    await listNames();
    update({ outcome: result && state.fixture ? await get(`results/${result}`) : null });
    return warnings(answer.warnings);
  });
}

function act(action, row) {
  const { result, sweep: first } = row;
  const others = state.names.filter((name) => name !== state.fixture);
  if (action === "show") mended({}, result);
  else if (action === "resume") sweep({ resume: first });
  else if (action === "finish") busy("", async () => update({ outcome: await get(`results/${(await post("measure/finish", { sweep: first })).result}`) }));
  else if (action === "include") post("results/include", { result }).then((answer) => mended(answer, result), complain);
  else mendResult(action, row, others, (answer) => mended(answer, result));
}

picker.addEventListener("input", () => choose(picker.value));
plan.addEventListener("input", () => update({ plan: fieldsOf(plan) }));
onSubmit(plan, () => {});
byId("warmth").addEventListener("input", ({ target }) => noteWarmth(target.value));
byId("warmth").addEventListener("keydown", ({ key }) => key === "Enter" && picker.select());
onFiles(byId("files"), measureFiles);
onDrop(measureFiles);
byId("sweep").addEventListener("click", () => sweep());
byId("go-on").addEventListener("click", () => tell("measure/go-on"));
byId("stop").addEventListener("click", () => tell("analyzer/stop"));
byId("add").addEventListener("click", () => addFixture(state.found?.fields, state.fixture ? "" : state.typed, state.names, (answer) => mended(answer, null)));
byId("correct").addEventListener("click", () => correctFixture(state.found.fields, mended));
byId("past").addEventListener("click", ({ target }) => target.dataset.action && act(target.dataset.action, { ...target.closest("tr").dataset }));
for (const dialog of document.querySelectorAll("dialog:not(#question)")) dialog.addEventListener("close", () => picker.select());

byId("side").addEventListener("keydown", (event) => {
  const { key, target, repeat } = event;
  if (key !== "Enter" || repeat || !target.matches("input:not([type=file]), select")) return;
  const scanned = target.name === "note" && state.names.find((name) => target.value.endsWith(name));
  if (!scanned) return enter();
  picker.select();
  say(messages, ["warning", `The note ends with the name ${scanned}, so nothing was measured yet. Check the note and the fixture, and press Enter.`]);
});
onKey((key, event) => {
  if (key === "Escape") tell("analyzer/stop");
  else if (key === "Enter" && !event.repeat) enter();
  else if (key.length === 1) picker.select(); // and the letter lands there
  return key === "Enter";
});

busy("", listNames);
