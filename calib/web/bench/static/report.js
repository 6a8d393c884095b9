// The dialog in which the technician says how far each screw was turned.
import { askFor, byId, element } from "./common.js";
import { moveOf, screwsOf } from "./live.js";

const NEAR = 1 / 3; // of a move: what the fit may miss it by

const typed = (move) => (move?.way ? `${move.amount} ${move.way}` : "0");

/** The turns since this advice: as noted, or else as the live fit shows them. */
export function askForTurns(state, send) {
  const turnsOf = (screw) => (screw in state.news.turned ? typed(state.news.turned[screw]) : byTheFit(state, screw));
  ask(state, "Which turns were made?", "Those that you did not note are as the sweep suggests: check them.", turnsOf, send);
}

export function askForCorrection(state, send) {
  const { after, number } = state.news.advice;
  ask(state, `The turns before sweep ${number}`, "These are as they were reported.", (screw) => typed(after[screw]), send);
}

/** Blank where the fit cannot tell whether the move was made whole or not at all. */
function byTheFit(state, screw) {
  const [move, { bars }] = [moveOf(state, screw), state.news];
  if (!move) return "0";
  const left = !bars || bars.is_old ? NaN : bars.rows.find((row) => row.screw === screw)?.to_go?.turns / move.turns;
  return Math.abs(left) < NEAR ? typed(move) : Math.abs(left - 1) < NEAR ? "0" : "";
}

function ask(state, title, hint, turnsOf, send) {
  const screws = screwsOf(state);
  const field = (name) => element("label", {}, element("span", {}, name), element("input", { name, required: "", autocomplete: "off" }));
  byId("report-fields").replaceChildren(...screws.map(field));
  byId("report-hint").textContent = hint;
  const values = Object.fromEntries(screws.map((screw) => [screw, turnsOf(screw)]));
  askFor(byId("report-form"), title, values, (fields) => send(screws.map((screw) => `${screw}=${fields[screw]}`).join("; ")));
  byId("report-form").elements[screws.find((screw) => !values[screw]) ?? screws[0]].select();
}
