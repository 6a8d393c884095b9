// The design screen's spec: its text, and the form that edits it.
// The text stays as it was opened or last typed, and the fields that were changed lie over it.
// So a field that is emptied and filled again costs no comment, and no edit waits on the bench.
import { byId } from "./common.js";
import { onScreen } from "./remedies.js";
import { showFields } from "./state.js";

const form = byId("spec");
const text = byId("text");
const problemLine = byId("problem");

/** The spec as the bench takes it. */
export function specOf({ file, origin, text, typed }) {
  return { file, origin, text, ...Object.fromEntries(Object.entries(typed).map(([name, value]) => [`spec.${name}`, value])) };
}

/** The last field to be typed in comes last. One that is as in the text again is no change. */
export function withField({ typed, fields }, { name, value }) {
  const { [name]: _, ...others } = typed;
  return value === (fields[name] ?? "") ? others : { ...others, [name]: value };
}

/** The field that a problem is about: the one that it names, or else the one whose change raised it. */
export function blamed(problem, { typed, touched }) {
  const key = problem.match(/^'?([\w.]*)/)[1];
  const isNamed = (name) => `${name.replace(/\.\d+/, "")}.`.startsWith(`${key}.`);
  return Object.keys(typed).findLast(isNamed) ?? (form.elements[key]?.name || touched);
}

export function renderSpec({ fields, typed, edited }) {
  // Each of the two is locked while it has yet to follow the other.
  form.inert = form.classList.toggle("outdated", !fields);
  text.readOnly = text.classList.toggle("outdated", edited === null);
  if (edited !== null && text.value !== edited) text.value = edited;
  if (!fields) return;
  const values = { ...fields, ...typed };
  for (const place of form.querySelectorAll("[data-masks]")) keepOneBlankRow(place, values);
  showFields(form, Object.fromEntries([...form.elements].map((field) => [field.name, shownIn(field, values[field.name] ?? "")])));
}

export function renderProblem(problem) {
  for (const field of document.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  problemLine.hidden = !problem;
  if (!problem) return;
  const field = fieldOf(problem);
  field.setAttribute("aria-invalid", "true");
  field.closest("details")?.setAttribute("open", "");
  problemLine.textContent = onScreen(problem.words);
  if (field === text) text.before(problemLine);
  else field.closest("label").after(problemLine);
}

export const fieldOf = (problem) => [...document.querySelectorAll("main [name]")].find((field) => field.name === problem.field && !field.form.inert) ?? text;

/** A list's first choice is the default, which a spec may also write out. */
function shownIn(field, value) {
  const word = value.trim().toLowerCase();
  if (!field.options) return value;
  return field.options[0].text.startsWith(word) ? "" : word;
}

function keepOneBlankRow(place, values) {
  const key = place.dataset.masks;
  const count = Math.max(0, ...Object.keys(values).filter((name) => name.startsWith(`${key}.`)).map((name) => 1 + Number(name.split(".")[1]) || 0));
  const rows = [...place.querySelectorAll(".mask")];
  for (const row of rows.slice(count + 1)) {
    if (row.contains(problemLine)) form.append(problemLine);
    row.remove();
  }
  for (let index = rows.length; index <= count; index++) {
    const row = place.querySelector("template").content.cloneNode(true);
    for (const input of row.querySelectorAll("input")) input.name = `${key}.${index}.${input.name}`;
    place.append(row);
  }
}
