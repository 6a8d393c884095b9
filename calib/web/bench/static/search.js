// A field that finds a name among many. A part of a name only lists; a whole name or a pick chooses.
import { element } from "./common.js";

const MOST_LISTED = 9;
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const folded = (name) => name.trim().toLowerCase();

/** Those that are `typed`, but for their case. */
export const alike = (names, typed) => names.filter((name) => folded(name) === folded(typed));

/** `onPick` is told of a name that was picked from the list. Returns the function that lists the names with a part. */
export function search(field, getNames, onPick = () => {}) {
  const list = element("ul", { role: "listbox", id: `${field.name}-matches`, hidden: "" });
  let matches = [];
  let marked = -1;

  function show(names, mark = -1) {
    [matches, marked] = [names, mark];
    const first = Math.max(mark + 1 - MOST_LISTED, 0);
    const rows = names.slice(first, first + MOST_LISTED).map((name, i) => element("li", { role: "option", "aria-selected": first + i === mark }, name));
    const more = names.length - first - rows.length;
    list.replaceChildren(...rows, ...(more ? [element("li", { class: "muted" }, `and ${more} more`)] : []));
    list.hidden = names.length < 2 && names.every((name) => name === field.value);
    field.ariaExpanded = !list.hidden;
  }

  function open(part) {
    const whole = alike(getNames(), part);
    show([...whole, ...getNames().filter((name) => folded(name).includes(folded(part)) && !whole.includes(name)).sort(naturally)]);
  }

  function pick(name) {
    field.value = name;
    field.select();
    show([]);
    onPick(name);
  }

  field.role = "combobox";
  field.setAttribute("aria-controls", list.id);
  field.closest("label").after(list);
  field.addEventListener("input", () => open(field.value));
  field.addEventListener("click", () => {
    field.select();
    open("");
  });
  field.addEventListener("blur", () => show([]));
  field.addEventListener("keydown", (event) => {
    const way = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (way && list.hidden) open(getNames().includes(field.value) ? "" : field.value);
    if (way) show(matches, Math.min(Math.max(marked + way, 0), matches.length - 1));
    else if (event.key === "Enter" && marked >= 0) pick(matches[marked]);
    else if (event.key === "Escape" && !list.hidden) show([]);
    else return event.key === "Enter" && show([]);
    event.preventDefault();
    event.stopPropagation();
  });
  list.addEventListener("mousedown", (event) => {
    event.preventDefault(); // The field keeps the focus.
    if (event.target.role === "option") pick(event.target.textContent);
  });
  return open;
}
