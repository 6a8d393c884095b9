// The one home of a screen's state. Handlers only update it, and the screen is drawn from it.

/**
 * Returns the state, and the function that changes it and then calls `render`.
 * What is `lasting` comes back after a reload or a visit to another page.
 */
export function home(lasting, passing, render) {
  const place = location.pathname;
  const state = { ...lasting, ...JSON.parse(sessionStorage.getItem(place)), ...passing };
  function update(changes = {}) {
    Object.assign(state, changes);
    sessionStorage.setItem(place, JSON.stringify(Object.fromEntries(Object.keys(lasting).map((key) => [key, state[key]]))));
    render();
  }
  return [state, update];
}

/** One record for each screen, of what is too bulky for `home`. `ask` makes a request of their store. */
export function bulky(ask) {
  const answer = (request) => new Promise((onsuccess, onerror) => Object.assign(request, { onsuccess, onerror })).then(() => request.result);
  const opening = indexedDB.open("bench");
  opening.onupgradeneeded = () => opening.result.createObjectStore("screens");
  return answer(opening).then((base) => answer(ask(base.transaction("screens", "readwrite").objectStore("screens"))));
}

const isField = (control) => control.name && control.type !== "file";
const valueOf = (field) => (field.type === "checkbox" ? (field.checked ? "on" : "") : field.value);

/** Disabled ones too: a form that is locked still holds its values. */
export const fieldsOf = (form) => Object.fromEntries([...form.elements].filter(isField).map((field) => [field.name, valueOf(field)]));

/** A field that has its value already is left alone, and so keeps its caret. */
export function showFields(form, values) {
  for (const field of [...form.elements].filter(isField)) {
    const value = values[field.name];
    if (value === undefined || value === valueOf(field)) continue;
    if (field.type === "checkbox") field.checked = Boolean(value);
    else field.value = value;
    // A choice that is not on offer is shown as it is, so that no other is used in its name.
    if (field.selectedIndex < 0) field.add(new Option(value, value, false, true));
  }
  summarise(form);
}

/** A section says what is set in it, so that nothing is used unseen while it is closed. */
function summarise(form) {
  for (const section of form.querySelectorAll("details")) {
    const set = [...section.querySelectorAll("input, select")].filter((field) => (field.options ? field.selectedIndex > 0 : valueOf(field)));
    section.firstElementChild.dataset.set = set.map(inWords).join("; ");
  }
}

function inWords(field) {
  const label = field.closest("label").querySelector("span").textContent;
  return field.type === "checkbox" ? label : `${label}: ${field.selectedOptions?.[0].text ?? field.value}`;
}

addEventListener("input", ({ target }) => target.form && summarise(target.form));
