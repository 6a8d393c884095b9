// The tuning screen: its state, and what each key does to it.
import { hasAnalyzer } from "./analyzer.js";
import { agrees, attempt, byId, onDrop, onFiles, onKey, onSubmit, post, say, warnings, watch } from "./common.js";
import { chosen, hasNotes, mayPress, moveOf, renderLive, screwsOf } from "./live.js";
import { askForCorrection, askForTurns } from "./report.js";
import { fieldsOf, home } from "./state.js";
import { dropped, isTheUnit, mendUnit, renderStart, showLearned, unitOf } from "./unit.js";

const UNREPORTED = 428; // the status with which the bench asks for the turns that were made
const start = byId("start");
const messages = byId("start-messages");
const usual = fieldsOf(start);
const idle = {
  news: null, // the job's latest line
  heardAt: 0,
  advisedAt: 0,
  isFirstAdvice: true,
  turned: {}, // as in the news, but ahead of it while keys are on their way
  unanswered: 0,
  version: 0, // from which the news shows every key that was answered
  picked: null, // the screw that was chosen by hand
  failure: null, // why the job has ended, if nobody asked for that
  refusal: null, // why the last key was not taken
  isLeaving: false, // the unit is being stored, or tuning is being stopped
};
const [state, update] = home(
  { fields: { ...usual, spec: start.elements.spec.dataset.usual || usual.spec }, spec: null, sheet: null },
  { ...idle, view: "start", known: null, stored: null, isRunning: false },
  render,
);
let pressed = Promise.resolve(); // Keys are sent in the order in which they were pressed.
let lookUpDue = null;

function render() {
  for (const view of ["start", "live", "stored"]) byId(view).hidden = view !== state.view;
  ({ start: renderStart, live: renderLive, stored: renderStored })[state.view](state);
}

function renderStored({ stored, news }) {
  byId("stored-words").textContent = `Unit ${news.serial} is stored: ${stored.in_spec ? "in spec" : "NOT in spec"}`;
  byId("stored-words").className = stored.in_spec ? "pass" : "fail";
  byId("record-path").textContent = stored.path ? `Its record is saved as ${stored.path}` : "";
  say(byId("stored-messages"), ["error", stored.error], ...warnings([...news.cautions, ...(stored.record ? [] : stored.warnings)]));
  byId("record").hidden = byId("print").hidden = !stored.record;
  if (stored.record && byId("record").getAttribute("src") !== stored.record) byId("record").src = byId("print").href = stored.record;
  byId("history").href = stored.history;
}

/** Change which unit is meant, and say what the store has of it. */
function name(changes = {}) {
  update({ ...changes, known: null });
  clearTimeout(lookUpDue);
  lookUpDue = setTimeout(async () => {
    const { fields } = state;
    const known = await post("unit", ...unitOf(state)).catch(() => null);
    if (fields === state.fields) update({ known });
  }, 250);
}

function showStart(fields = {}) {
  name({ view: "start", fields: { ...state.fields, ...fields } });
  start.elements.serial.select();
}

async function tune({ isAgain = false } = {}) {
  if (state.isRunning) return;
  update({ isRunning: true });
  say(messages);
  let failure = null;
  try {
    if (!(await hasAnalyzer()) || !(isAgain || (await isTheUnit(state)))) return update({ isRunning: false });
    const [fields, files] = unitOf(state);
    const last = await watch("tune/start", { ...fields, again: "on" }, files, hear);
    failure = last.error ?? (state.isLeaving ? null : "The bench was stopped.");
  } catch (error) {
    failure = error.message;
  }
  update({ failure, isRunning: false });
  if (state.view === "stored" || (state.view === "live" && state.news.sweep && !state.isLeaving)) return;
  say(messages, ["error", failure], ...warnings(state.news?.cautions));
  if (state.view === "live") showStart();
}

function hear(news) {
  if (news.job !== state.news?.job) {
    document.activeElement.blur();
    Object.assign(state, idle, { view: "live" });
  }
  const changes = { news, heardAt: Date.now(), failure: news.error };
  if (news.step !== state.news?.step) {
    const isFirstAdvice = state.isFirstAdvice && !state.news?.step;
    Object.assign(changes, { picked: null, refusal: null, advisedAt: Date.now(), isFirstAdvice });
  }
  if (!state.unanswered && news.version >= state.version) {
    changes.turned = Object.fromEntries(Object.entries(news.turned).map(([screw, { turns }]) => [screw, turns]));
  }
  if (news.advice && state.fields.restart) changes.fields = { ...state.fields, restart: "" };
  update(changes);
}

/** A key answers the advice that was on the screen when it was pressed. */
async function send(path, fields = {}, { job, step } = state.news) {
  const answer = pressed.then(() => post(`tune/${path}`, { job, step, ...fields }));
  pressed = answer.catch(() => {});
  update({ refusal: null, unanswered: state.unanswered + 1 });
  try {
    const { version = state.version } = await answer;
    update({ version });
    return answer;
  } finally {
    if (job === state.news.job) update({ unanswered: state.unanswered - 1 });
  }
}

function note(screw, turns, picked) {
  // Noted here at once, so that a quick second key goes to the next screw.
  update({ turned: { ...state.turned, [screw]: turns }, picked });
  return send("key/note", { turns: `${screw}=${turns}` });
}

function nudge(way, event) {
  const screw = chosen(state);
  return note(screw, (state.turned[screw] ?? 0) + way * (event.shiftKey ? 1 / 2 : 1 / 16), screw);
}

function settle() {
  const screw = chosen(state);
  return note(screw, state.turned[screw] || moveOf(state, screw).turns, null);
}

function pickNeighbour(way) {
  const screws = screwsOf(state);
  update({ picked: screws.at((screws.indexOf(chosen(state)) + way) % screws.length) });
}

async function store() {
  update({ isLeaving: true });
  const stored = await send("store");
  update({ stored, view: "stored", fields: { ...state.fields, serial: "" } });
}

async function undo() {
  const { news } = state;
  if (hasNotes(state)) return send("key/unnote");
  const question = `Sweep ${news.advice.number} and the turns reported with it will count no more.`;
  if (await agrees(question, "Go back a step")) await send("key/undo", {}, news);
}

function correct() {
  const { news } = state;
  askForCorrection(state, (turns) => send("key/correct", { turns }, news));
}

async function stop() {
  update({ isLeaving: true });
  if (!state.news.activity) await pressed; // Turns that were just noted go first.
  if (state.isRunning) await post("analyzer/stop", { job: state.news.job }).catch(() => {});
  else showStart();
}

const KEYS = {
  " ": settle,
  x: () => note(chosen(state), 0, null),
  ArrowUp: (event) => nudge(1, event),
  ArrowDown: (event) => nudge(-1, event),
  ArrowRight: () => pickNeighbour(1),
  ArrowLeft: () => pickNeighbour(-1),
  Enter: () => send("key/done"),
  n: () => send("key/again"),
  u: undo,
  c: correct,
  s: store,
  r: () => tune({ isAgain: true }),
  Escape: stop,
};

/** If the bench must first know which turns were made, they are asked for, and the key is tried again. */
async function perform(key, event) {
  const { news } = state;
  try {
    await KEYS[key](event);
  } catch (error) {
    const isAsked = error.cause === UNREPORTED && !document.querySelector("dialog[open]");
    update({ refusal: isAsked ? null : error.message, isLeaving: key === "s" ? false : state.isLeaving });
    if (isAsked) askForTurns(state, (turns) => send("key/note", { turns }, news).then(() => void perform(key)));
  }
}

function press(key, event) {
  if (state.view === "stored" && key === "Enter") showStart();
  else if (state.view !== "live" || !Object.hasOwn(KEYS, key)) return false;
  else if (mayPress(state, key) && !(event.repeat && !key.startsWith("Arrow"))) perform(key, event);
  return true;
}

function take(files) {
  if (state.view === "live") return update({ refusal: "The file was not taken. Stop with Esc, drop it again, and start." });
  showStart();
  attempt(messages, "", [], async () => name(await dropped(files, state)));
}

onKey(press);
onSubmit(start, () => tune());
onDrop(take);
onFiles(byId("spec-file"), take);
start.addEventListener("input", ({ target }) => name({ fields: fieldsOf(start), sheet: target.name === "spec" ? null : state.sheet }));
for (const deed of ["rename", "remove"]) byId(deed).addEventListener("click", () => mendUnit(deed, state, (serial) => showStart({ serial })));
for (const deed of ["rename", "remove", "learned"]) byId(`${deed}-form`).closest("dialog").addEventListener("close", () => start.elements.serial.select());
byId("remove-sheet").addEventListener("click", () => name({ sheet: null }));
byId("learned").addEventListener("click", () => attempt(messages, "", [], () => showLearned(state)));
byId("keys").addEventListener("click", (event) => press(event.target.closest("button")?.dataset.key, event));
byId("next-unit").addEventListener("click", () => showStart());
byId("sketch").addEventListener("click", ({ target }) => update({ picked: target.closest("[data-screw]")?.dataset.screw ?? null }));
// The page's own clock takes the verdict down, should the bench itself fall silent.
setInterval(() => state.view === "live" && Date.now() - state.heardAt > 150 && render(), 100);

showStart();
