// The tuning screen.
import { hasAnalyzer } from "./analyzer.js";
import { drawCharts } from "./chart.js";
import { byId, element, fieldsOf, onDrop, onKey, onSubmit, post, putFile, say, warnings, watch } from "./common.js";
import { drawBars, drawSketch } from "./sketch.js";

const VERDICTS = { pass: "IN SPEC", fail: "NOT IN SPEC", open: "NOT JUDGED" };
const start = byId("start");
const specFile = byId("spec-file");
const live = byId("live");

let news = null; // the job's latest line
let failure = null; // why the job has ended, if nobody asked for that
let refusal = null; // why the last key was not taken
let picked = null; // the screw that was chosen by hand
let isLeaving = false; // the unit is being stored, or tuning is being stopped
let pressed = Promise.resolve(); // Keys are sent in the order in which they were pressed.
let sketched = "";
const unconfirmed = new Map(); // the turns of each screw that the bench has yet to report back

const isLive = () => Boolean(!failure && news?.sweep?.verdict && Date.now() / 1000 < news.sweep.good_until);
const isInSpec = () => isLive() && news.sweep.verdict === "pass";
const moves = () => news.advice?.moves ?? [];
const moveOf = (screw) => moves().find((move) => move.screw === screw);
const inWords = (move) => (move.way ? `${move.way} by ${move.amount} ${move.noun}` : "no turn");

function chosen() {
  if (failure) return undefined;
  return picked ?? (isInSpec() ? undefined : moves().find((move) => !(move.screw in news.turned || unconfirmed.has(move.screw)))?.screw);
}

function showOnly(id) {
  for (const section of ["start", "live", "stored"]) byId(section).hidden = section !== id;
  if (id === "start") start.elements.serial.select();
}

async function tune() {
  if (!hasAnalyzer()) return;
  news = failure = refusal = picked = null;
  isLeaving = false;
  const fields = fieldsOf(start);
  sessionStorage.spec = fields.spec;
  start.querySelector("button").disabled = true;
  say(byId("start-messages"));
  try {
    failure = (await watch("tune/start", fields, { spec: specFile.files }, show)).error;
    if (!isLeaving) failure ??= "The bench was stopped. The last sweep is stored.";
  } catch (error) {
    failure = error.message;
  }
  start.querySelector("button").disabled = false;
  start.elements.restart.checked &&= !news?.sweep;
  if (news?.sweep && !isLeaving) return render();
  say(byId("start-messages"), ["error", failure], ...warnings(news?.cautions));
  if (!news?.sweep) showOnly("start");
}

function show(latest) {
  if (!news) {
    showOnly("live");
    document.activeElement.blur();
  }
  if (latest.step !== news?.step) picked = refusal = null;
  for (const [screw, turns] of unconfirmed) {
    if (latest.step !== news?.step || latest.turned[screw]?.turns === turns) unconfirmed.delete(screw);
  }
  const isNewSweep = latest.sweep?.number !== news?.sweep?.number || !news;
  news = latest;
  failure = news.error;
  render();
  if (isNewSweep) drawCharts(byId("charts"), news.sweep?.charts ?? []);
  live.dataset.sweeps = news.sweep?.number ?? 0;
  live.dataset.advice = news.activity ? "" : (news.advice?.number ?? "");
}

function render() {
  renderVerdict();
  renderNext();
  const reasons = isLive() && news.sweep.verdict === "open" ? news.sweep.reasons : [];
  const others = news.warnings.filter((warning) => !reasons.some((reason) => warning.includes(reason)));
  say(byId("notes"), ["error", failure ?? refusal], ["said", news.guidance], ...warnings([...news.cautions, ...reasons, ...others]));
  const sketch = [news.sketch, Object.fromEntries(moves().map((move) => [move.screw, move])), news.turned, chosen()];
  if (sketched !== (sketched = JSON.stringify(sketch))) drawSketch(byId("sketch"), ...sketch);
  drawBars(byId("bars"), news.bars, chosen());
  byId("bars").classList.toggle("old", Boolean(news.bars?.is_old));
  for (const button of byId("keys").querySelectorAll("button")) {
    const { key } = button.dataset;
    button.hidden = key === "r" ? !failure : key === "s" && Boolean(failure);
    button.disabled = !mayPress(key);
  }
}

/** A verdict and its figures are shown only while sweeps keep coming. */
function renderVerdict() {
  const { sweep } = news;
  const isFresh = isLive();
  const state = isFresh ? sweep.verdict : (sweep || failure) && !isLeaving ? "lost" : "waiting";
  const silence = { lost: news.is_lost ? "ANALYZER LOST" : failure ? "STOPPED" : "ANALYZER SILENT", waiting: "WAIT" };
  const words = VERDICTS[state] ?? silence[state];
  byId("verdict").dataset.state = state;
  if (byId("verdict-words").textContent !== words) byId("verdict-words").textContent = words;
  live.classList.toggle("stale", !isFresh);
  const age = state === "lost" && sweep ? `The last sweep is ${Math.round(Date.now() / 1000 - sweep.at)} s old. ` : "";
  const mark = sweep?.simulated ? [element("span", { class: "tag" }, "Simulated")] : [];
  byId("unit").replaceChildren(...mark, `${age}Unit ${news.serial} of ${news.design}`);
  const isJudged = state in VERDICTS;
  const hasLevel = isJudged && sweep.return_loss_db !== null;
  // Rounded down, so that a unit just short of its limit does not seem to reach it.
  byId("return-loss").textContent = hasLevel ? `${(Math.floor(Math.max(sweep.return_loss_db, 0) * 10) / 10).toFixed(1)} dB` : "";
  byId("required").textContent = hasLevel ? `return loss; needs ${sweep.required_db.toFixed(1)} dB` : "";
  const limits = isJudged ? sweep.limits : [];
  byId("limits").replaceChildren(
    ...limits.map(([kind, span, bound, value, verdict]) =>
      element("span", { class: verdict.toLowerCase(), title: span }, `${kind} ${value} (${bound.replace(">=", "≥").replace("<=", "≤")}): ${verdict}`),
    ),
  );
}

function renderNext() {
  const [words, hint, isMove] = nextStep();
  byId("next-words").textContent = words;
  byId("next-hint").textContent = hint;
  byId("next").classList.toggle("move", Boolean(isMove));
}

function nextStep() {
  if (failure) return ["Do not turn", "Mend the cause below, then press R to connect again."];
  if (isLeaving || !news.sweep) return ["One moment", isLeaving ? "Storing the last sweep" : news.activity];
  if (!isLive()) return ["Do not turn", "Check the analyzer and its cable."];
  if (news.activity) return ["Hands off", news.activity];
  const screw = chosen();
  if (screw) {
    const [move, noted] = [moveOf(screw), news.turned[screw]];
    const place = move ? `Move ${moves().indexOf(move) + 1} of ${moves().length}.` : "";
    const hint = [
      place,
      move?.way === "in" ? "Clockwise ↻." : move && "Anticlockwise ↺.",
      move?.probe && "It is a probe, to learn the screw.",
      noted && `So far: ${inWords(noted)}.`,
    ];
    const words = move ? `${move.way.toUpperCase()} by ${move.amount} ${move.noun}` : "no move advised";
    return [`${screw}: ${words}`, hint.filter(Boolean).join(" "), true];
  }
  if (isInSpec()) return ["Press S", "It stores the unit and opens its record."];
  if (moves().length) {
    const expected = news.advice.expected_db;
    return ["Press Enter", `That was every move.${expected ? ` About ${expected.toFixed(0)} dB was expected of them.` : ""}`];
  }
  return ["No move to make", "Follow the notes below, if any. Then press N for new advice."];
}

function mayPress(key) {
  if (key === "Escape") return !isLeaving;
  if (key === "r") return Boolean(failure && !start.querySelector("button").disabled);
  if (!isLive() || news.activity || isLeaving) return false;
  if (key === " ") return Boolean(moveOf(chosen()));
  if (key === "Enter") return moves().length > 0 || Object.keys(news.turned).length > 0;
  return ["x", "ArrowUp", "ArrowDown"].includes(key) ? Boolean(chosen()) : true;
}

/** A key answers the advice that was on the screen when it was pressed. */
function send(path, fields = {}) {
  const { job, step } = news;
  const answer = pressed.then(() => post(path, { job, step, ...fields }));
  refusal = null;
  pressed = answer.catch((error) => {
    refusal = error.message;
    if (news.ended) failure ??= refusal;
    isLeaving = false;
    render();
  });
  return answer;
}

function note(screw, turns) {
  // Noted here at once, so that a quick second key goes to the next screw.
  unconfirmed.set(screw, turns);
  send("tune/note", { turns: `${screw}=${turns}` }).catch(() => unconfirmed.delete(screw));
}

function nudge(way, event) {
  picked = chosen();
  note(picked, (unconfirmed.get(picked) ?? news.turned[picked]?.turns ?? 0) + way * (event.shiftKey ? 1 / 2 : 1 / 16));
}

function settle(turns) {
  note(chosen(), turns);
  picked = null;
}

function pickNeighbour(way) {
  const order = (part) => part.between[0] + part.between[1];
  const screws = news.sketch.parts.filter((part) => part.screw).sort((a, b) => order(a) - order(b)).map((part) => part.name);
  picked = screws.at((screws.indexOf(chosen()) + way) % screws.length);
}

async function store() {
  isLeaving = true;
  const stored = await send("tune/store").catch(() => null);
  if (!stored) return;
  byId("stored-words").textContent = `Unit ${news.serial} is stored: ${stored.in_spec ? "in spec" : "NOT in spec"}`;
  byId("stored-words").className = stored.in_spec ? "pass" : "fail";
  byId("record-path").textContent = stored.path ? `Its record is saved as ${stored.path}` : "";
  say(byId("stored-messages"), ...warnings([...news.cautions, ...(stored.record ? [] : stored.warnings)]));
  byId("record").hidden = byId("print").hidden = !stored.record;
  if (stored.record) byId("record").src = byId("print").href = stored.record;
  byId("history").href = stored.history;
  start.elements.serial.value = "";
  showOnly("stored");
}

async function stop() {
  isLeaving = true;
  if (!news.ended) await post("analyzer/stop", { job: news.job }).catch(() => {});
  showOnly("start");
}

const KEYS = {
  " ": () => settle(moveOf(chosen()).turns),
  x: () => settle(0),
  ArrowUp: (event) => nudge(1, event),
  ArrowDown: (event) => nudge(-1, event),
  ArrowRight: () => pickNeighbour(1),
  ArrowLeft: () => pickNeighbour(-1),
  Enter: () => send("tune/done").catch(() => {}),
  n: () => send("tune/again").catch(() => {}),
  s: store,
  r: () => tune(),
  Escape: stop,
};

function press(key, event) {
  if (!byId("stored").hidden && key === "Enter") showOnly("start");
  else if (live.hidden || !news || !Object.hasOwn(KEYS, key)) return false;
  else if (mayPress(key) && !(event.repeat && !key.startsWith("Arrow"))) {
    KEYS[key](event);
    if (news) render();
  }
  return true;
}

onKey(press);
onSubmit(start, tune);
onDrop(([file]) => start.hidden || putFile(specFile, file));
start.elements.spec.addEventListener("change", () => (specFile.value = ""));
byId("keys").addEventListener("click", (event) => press(event.target.closest("button")?.dataset.key, event));
byId("next-unit").addEventListener("click", () => showOnly("start"));
byId("sketch").addEventListener("click", ({ target }) => {
  picked = target.closest("[data-screw]")?.dataset.screw ?? null;
  render();
});
// The page's own clock takes the verdict down, should the bench itself fall silent.
setInterval(() => news && !live.hidden && !isLive() && render(), 100);

const { spec } = start.elements;
spec.value = sessionStorage.spec ?? spec.dataset.usual;
if (spec.selectedIndex < 0) spec.selectedIndex = 0;
showOnly("start");
