// calib's messages name commands and flags. On a screen, they name its buttons and fields instead.

const FLAG = /(?<![\w-])--[a-z][a-z0-9-]*/gi;
const COMMAND = /(['`])calib [a-z].*?\1|(?<=: )calib (?:measure|gauge|fit|fixture) .*/g;
// For a remedy that has no field or button on this screen.
const ELSEWHERE = "For the next step, ask whoever looks after calib.";

const REMEDIES = [
  [/What was swept is kept: 'calib [^.]*\./g, "What was swept is kept, under “Unfinished”."],
  [/See 'calib fixture list', or register it with 'calib fixture add'/g, "Choose another, or press “Add a fixture”"],
  [/, export its sweep with 'calib results export[^.]*/g, ", and measure the right fixture"],
  [/Fit it again with 'calib fit'/g, "Have it fitted again"],
  [/fit one with 'calib fit[^']*'/g, "have one fitted"],
  [/ See 'calib [\w ]+'\.| 'calib [\w ]+' (lists|names) [^.]*\./g, ""],
  [/`calib tune filter`/g, "the Tune screen"],
  [/`calib recut`/g, "the Design screen"],
  [/Run 'calib db check'/g, "Have the store checked"],
  [/'calib fixture edit'|calib fixture edit ".*"/g, "“Correct it”"],
  [/'calib fixture history'/g, "the list of changes"],
  [/'calib results move'/g, "“Move”"],
  [/'calib results exclude'/g, "“Exclude”"],
  [/'calib instrument check'/g, "the analyzer's “Check and use it”"],
  [/'calib tune undo[^']*'/g, "the key U"],
  [/Pass it to --file/g, "Drop it on the Measure screen"],
  [/give (that with )?--file/g, "drop the file on the Measure screen"],
  [/Name one( sheet)? with --sheet(, or copy[^.]*)?/g, "Copy the table alone into a new workbook"],
  [/, like --diameter/g, ""],
  [/(leave )?that flag( out)?/g, (_, leave) => (leave ? "leave that field blank" : "that field")],
  [/(add )?--restart/g, "start again with “It was reworked” ticked"],
  [/\S+ has been closed\. Connect to it again to sweep\./g, "The measurement was stopped."],
  [/ \(--port-1\)/g, ""],
  [/([Gg])ive --kind [^.]*/g, "$1o to “Correct it”, and change --kind"],
  [/\. [^.]*'calib results move --to[^']*'\. Or rename/g, ". Rename"],
  [/To sweep all the same, pass --allow-uncorrected/g, "To sweep all the same, allow it in the analyzer's settings"],
  [/pass --allow-uncorrected to measure/g, "tick the analyzer's “Sweep even if its calibration is off” to measure"],
  [/pass --allow-uncorrected/g, "tick --allow-uncorrected"],
];

export function onScreen(message) {
  const worded = REMEDIES.reduce((text, [command, words]) => text.replace(command, words), message);
  const named = worded.replace(FLAG, (flag) => fieldFor(flag, /analyzer/i.test(message)));
  const [cause, ...remedies] = named.split(/(?<=\.) (?=[A-Z'])/);
  const steps = remedies.map((remedy) => (remedy.match(FLAG) || remedy.match(COMMAND) ? ELSEWHERE : remedy));
  return [cause.replace(COMMAND, "a command").replace(FLAG, (flag) => `“${flag.slice(2)}”`), ...new Set(steps)].join(" ");
}

/** The analyzer's settings come last on a page, and some have the name of a file's. */
function fieldFor(flag, isOfAnalyzer) {
  const label = [...document.querySelectorAll(`[data-flag="${flag}"]`)].at(isOfAnalyzer ? -1 : 0);
  if (!label) return flag;
  return `${label.closest("#analyzer") ? "the analyzer's " : ""}“${label.querySelector("span").textContent}”`;
}
