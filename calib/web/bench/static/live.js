// What the tuning screen's state means while a unit is being swept, and how that is drawn.
import { drawCharts } from "./chart.js";
import { byId, element, say, warnings } from "./common.js";
import { drawBars, drawSketch } from "./sketch.js";

const VERDICTS = { pass: "IN SPEC", fail: "NOT IN SPEC", open: "NOT JUDGED" };
const LEAST_ROUND_MS = 1000; // Nobody makes a round of moves faster, so an earlier Enter is a bounce.
const live = byId("live");
const drawn = {}; // what the slower parts were last drawn from

const isLive = ({ failure, news }) => Boolean(!failure && news?.sweep?.verdict && Date.now() / 1000 < news.sweep.good_until);
const isInSpec = (state) => isLive(state) && state.news.sweep.verdict === "pass";
export const movesOf = ({ news }) => news.advice?.moves ?? [];
export const moveOf = (state, screw) => movesOf(state).find((move) => move.screw === screw);
export const hasNotes = ({ turned }) => Object.keys(turned).length > 0;
const inWords = (move) => (move.way ? `${move.way} by ${move.amount} ${move.noun}` : "no turn");
// Rounded down, so that a unit just short of its limit does not seem to reach it.
const tenths = (level) => (Math.floor(Math.max(level, 0) * 10) / 10).toFixed(1);

/** In the order in which they lie. */
export function screwsOf({ news }) {
  const order = (part) => part.between[0] + part.between[1];
  return news.sketch.parts.filter((part) => part.screw).sort((a, b) => order(a) - order(b)).map((part) => part.name);
}

export function chosen(state) {
  if (state.failure) return undefined;
  return state.picked ?? (isInSpec(state) ? undefined : movesOf(state).find((move) => !(move.screw in state.turned))?.screw);
}

export function mayPress(state, key) {
  const { news, isLeaving } = state;
  if (key === "Escape") return !isLeaving;
  if (key === "r") return Boolean(state.failure && !state.isRunning);
  if (!isLive(state) || !news.advice || news.activity || isLeaving) return false;
  if (key === " ") return Boolean(moveOf(state, chosen(state)) || state.turned[chosen(state)]);
  if (key === "Enter") return hasNotes(state) || (movesOf(state).length > 0 && Date.now() - state.advisedAt > LEAST_ROUND_MS);
  if (key === "u") return hasNotes(state) || news.advice.number > 1;
  if (key === "c") return news.advice.number > 1;
  return ["x", "ArrowUp", "ArrowDown"].includes(key) ? Boolean(chosen(state)) : true;
}

export function renderLive(state) {
  const { news } = state;
  const screw = chosen(state);
  renderVerdict(state);
  renderNotes(state);
  const [words, hint, isMove] = nextStep(state);
  byId("next-words").textContent = words;
  byId("next-hint").textContent = hint;
  byId("next").classList.toggle("move", Boolean(isMove));
  const sketch = [news.sketch, Object.fromEntries(movesOf(state).map((move) => [move.screw, move])), news.turned, screw];
  if (isNew("sketch", sketch)) drawSketch(byId("sketch"), ...sketch);
  if (isNew("sweep", [news.job, news.sweep?.number])) drawCharts(byId("charts"), news.sweep?.charts ?? []);
  drawBars(byId("bars"), news.bars, screw);
  byId("bars").classList.toggle("old", Boolean(news.bars?.is_old));
  byId("space-words").textContent = state.turned[screw] ? "As noted, next" : byId("space-words").dataset.usual;
  for (const button of byId("keys").querySelectorAll("button")) {
    const { key } = button.dataset;
    button.hidden = key === "r" ? !state.failure : key === "s" && Boolean(state.failure);
    button.disabled = !mayPress(state, key);
  }
  live.dataset.sweeps = news.sweep?.number ?? 0;
  live.dataset.advice = news.activity ? "" : (news.advice?.number ?? "");
}

const isNew = (part, data) => drawn[part] !== (drawn[part] = JSON.stringify(data));

/** A sweep that is late while calib itself is hard at work says nothing of the analyzer. */
const isBehind = ({ news, failure, heardAt }) => !failure && (news.is_fitting || news.activity.startsWith("Working")) && Date.now() - heardAt < 10_000;

/** A verdict and its figures are shown only while sweeps keep coming. */
function renderVerdict(state) {
  const { news, failure } = state;
  const { sweep } = news;
  const isLost = (sweep || failure) && !state.isLeaving && !isBehind(state);
  const verdict = isLive(state) ? sweep.verdict : isLost ? "lost" : "waiting";
  const silence = { lost: news.is_lost ? "ANALYZER LOST" : failure ? "STOPPED" : "ANALYZER SILENT", waiting: "WAIT" };
  const words = VERDICTS[verdict] ?? silence[verdict];
  byId("verdict").dataset.state = verdict;
  if (byId("verdict-words").textContent !== words) byId("verdict-words").textContent = words;
  live.classList.toggle("stale", !isLive(state));
  const age = verdict === "lost" && sweep ? `The last sweep is ${Math.round(Date.now() / 1000 - sweep.at)} s old. ` : "";
  const mark = sweep?.simulated ? [element("span", { class: "tag" }, "Simulated")] : [];
  const warmth = news.temperature === null ? "" : `, at ${Number(news.temperature.toFixed(1))} °C`;
  byId("unit").replaceChildren(...mark, `${age}Unit ${news.serial} of ${news.design}${warmth}`);
  const isJudged = verdict in VERDICTS;
  const hasLevel = isJudged && sweep.return_loss_db !== null;
  byId("return-loss").textContent = hasLevel ? `${tenths(sweep.return_loss_db)} dB` : "";
  byId("required").textContent = hasLevel ? `return loss; needs ${sweep.required_db.toFixed(1)} dB` : "";
  byId("ports").textContent = hasLevel ? portsInWords(sweep) : "";
  byId("limits").replaceChildren(
    ...(isJudged ? sweep.limits : []).map(([kind, span, bound, value, result]) =>
      element("span", { class: result.toLowerCase(), title: span }, `${kind} ${value} (${bound.replace(">=", "≥").replace("<=", "≤")}): ${result}`),
    ),
  );
}

function portsInWords({ ports_db: ports, insertion_loss_db: loss }) {
  const levels = ports.map((level, i) => level !== null && `S${i + 1}${i + 1} ${tenths(level)}`);
  return [...levels, loss !== null && `loss ${loss.toFixed(2)} dB`].filter(Boolean).join(" · ");
}

function renderNotes(state) {
  const { news, failure, refusal } = state;
  const reasons = isLive(state) && news.sweep.verdict === "open" ? news.sweep.reasons : [];
  const others = news.warnings.filter((warning) => !reasons.some((reason) => warning.includes(reason)));
  const recovered = Object.entries(news.recovered).filter(([, move]) => move.way).map(([screw, move]) => `${screw} ${inWords(move)}`);
  const kept = failure && hasNotes(state) ? "The turns that were noted are kept, and go with the unit's next sweep at the latest." : "";
  const stored = state.isFirstAdvice && news.advice && recovered.length ? `The turns that were noted last time are stored with this sweep: ${recovered.join(", ")}.` : "";
  say(byId("notes"), ["error", failure ?? refusal], ["said", kept || stored], ["said", news.guidance], ...warnings([...news.cautions, ...reasons, ...others]));
}

function nextStep(state) {
  const { news, isLeaving } = state;
  const moves = movesOf(state);
  if (state.failure) return ["Do not turn", "Mend the cause below, then press R to connect again."];
  if (isLeaving || !news.sweep) return ["One moment", isLeaving ? "Storing the last sweep" : news.activity];
  if (!isLive(state)) return isBehind(state) ? ["One moment", "calib is fitting the sweep."] : ["Do not turn", "Check the analyzer and its cable."];
  if (news.activity) return ["Hands off", news.activity];
  const screw = chosen(state);
  if (screw) {
    const [move, noted] = [moveOf(state, screw), news.turned[screw]];
    const place = move ? `Move ${moves.indexOf(move) + 1} of ${moves.length}.` : "";
    const hint = [
      place,
      move?.way === "in" ? "Clockwise ↻." : move && "Anticlockwise ↺.",
      move?.probe && "It is a probe, to learn the screw.",
      noted && `So far: ${inWords(noted)}.`,
    ];
    const words = move ? `${move.way.toUpperCase()} by ${move.amount} ${move.noun}` : "no move advised";
    return [`${screw}: ${words}`, hint.filter(Boolean).join(" "), true];
  }
  if (isInSpec(state)) return ["Press S", "It stores the unit and opens its record."];
  if (moves.length) {
    const expected = news.advice.expected_db;
    return ["Press Enter", `That was every move.${expected ? ` About ${expected.toFixed(0)} dB was expected of them.` : ""}`];
  }
  return ["No move to make", "Follow the notes below, if any. Then press N for new advice."];
}
