// calib's messages name commands and flags. On a screen, they name its buttons and fields instead.

const REMEDIES = [
  [/What was swept is kept: 'calib [^.]*\./g, "What was swept is kept, under “Unfinished”."],
  [/See 'calib fixture list', or register it with 'calib fixture add'/g, "Choose another, or press “Add a fixture”"],
  [/, export its sweep with 'calib results export[^.]*/g, ", and measure the right fixture"],
  [/Fit it again with 'calib fit'/g, "Have it fitted again"],
  [/ See 'calib [\w ]+'\.| 'calib tune units' lists them\./g, ""],
  [/'calib fixture edit'|calib fixture edit ".*"/g, "“Correct it”"],
  [/'calib fixture history'/g, "the list of changes"],
  [/'calib results move'/g, "“Move”"],
  [/'calib results exclude'/g, "“Exclude”"],
  [/'calib instrument check'/g, "the analyzer's “Check and use it”"],
  [/'calib tune undo[^']*'/g, "the key U"],
  [/(give that with|give|pass it to) --file/gi, "drop the file on the Measure screen"],
  [/(add )?--restart/g, "start again with “It was reworked” ticked"],
  [/\S+ has been closed\. Connect to it again to sweep\./g, "The measurement was stopped."],
  [/ \(--port-1\)/g, ""],
  [/give --kind [^.]*/gi, "change --kind under “Correct it”"],
  [/\. [^.]*'calib results move --to[^']*'\. Or rename/g, ". Rename"],
  [/To sweep all the same, pass --allow-uncorrected/g, "To sweep all the same, allow it in the analyzer's settings"],
  [/pass --allow-uncorrected/g, "tick --allow-uncorrected"],
];

export function onScreen(message) {
  const worded = REMEDIES.reduce((text, [command, words]) => text.replace(command, words), message);
  return worded.replace(/--[a-z][a-z0-9-]*/g, fieldFor);
}

function fieldFor(flag) {
  const label = document.querySelector(`[data-flag="${flag}"]`);
  if (!label) return flag;
  return `${label.closest("#analyzer") ? "the analyzer's " : ""}“${label.querySelector("span").textContent}”`;
}
