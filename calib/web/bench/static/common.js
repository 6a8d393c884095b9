// What the screens share. Users' text enters a page only as text, or in HTML that the server escaped.
import { onScreen } from "./remedies.js";
import { fieldsOf, showFields } from "./state.js";

const GONE = "The bench does not answer. Start it again on this PC: what you typed here is kept.";

// A page that the Back button brings out of the browser's cache has lost its job.
addEventListener("pageshow", (event) => event.persisted && location.reload());

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Each message is [class, text]. An unchanged list is left alone, so that it can be read aloud. */
export function say(place, ...messages) {
  const lines = messages.filter(([, text]) => text).map(([kind, text]) => element("p", { class: kind }, onScreen(text)));
  const isSame = lines.length === place.children.length && lines.every((line, i) => line.isEqualNode(place.children[i]));
  if (!isSame) place.replaceChildren(...lines);
}

const placed = new WeakMap();

/** Show HTML from the server. Returns whether it is new; if not, it keeps its focus and its fields. */
export function put(place, html = "") {
  if (placed.get(place) === html) return false;
  placed.set(place, html);
  place.innerHTML = html;
  for (const line of place.querySelectorAll(".warning, .error")) line.textContent = onScreen(line.textContent);
  return true;
}

/** Whether the user agrees. A hurried Enter does not: the focus starts on Cancel. */
export function agrees(question, deed) {
  const dialog = byId("question");
  dialog.querySelector("p").textContent = question;
  byId("agree").textContent = deed;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

addEventListener("click", ({ target }) => target.closest("[data-close]")?.closest("dialog").close(target.value));

export const warnings = (texts = []) => texts.map((text) => ["warning", text]);

export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`)).json();
}

/** `files` maps a field's name to its files. */
export async function post(path, fields = {}, files = {}) {
  return (await request(path, sending(fields, files))).json();
}

/** Start a job, and show each line of its news. It ends when this page goes. */
export async function watch(path, fields, files, show) {
  const leaving = new AbortController();
  addEventListener("pagehide", () => leaving.abort(), { signal: leaving.signal });
  try {
    const reply = await request(path, { ...sending(fields, files), signal: leaving.signal });
    const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value, done } = await reader.read().catch(() => ({ done: true }));
      if (done) throw new Error(GONE);
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      if (!lines.length) continue;
      const news = JSON.parse(lines.at(-1));
      show(news);
      if (news.ended) return news;
    }
  } finally {
    leaving.abort();
  }
}

function sending(fields, files) {
  const each = Object.entries(files).flatMap(([field, own]) => [...own].map((file) => ({ field, file })));
  const head = { fields, files: each.map(({ field, file }) => ({ field, name: file.name, size: file.size })) };
  return { method: "POST", body: new Blob([JSON.stringify(head), "\n", ...each.map(({ file }) => file)]) };
}

async function request(path, options = {}) {
  const reply = await fetch(`/api/bench/${path}`, options).catch(() => {
    const hadFiles = options.body?.size > 1e5;
    throw new Error(hadFiles ? `A file could not be sent. Choose it again. If that fails too: ${GONE}` : GONE);
  });
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({}));
  throw new Error(error ?? "calib failed unexpectedly. Report what its terminal shows.", { cause: reply.status });
}

/** Do `work` with the controls disabled, and show in `place` that it runs, or why it failed. */
export async function attempt(place, doing, controls, work) {
  say(place, ["busy", doing]);
  for (const control of controls) control.disabled = true;
  try {
    say(place, ...((await work()) ?? []));
  } catch (error) {
    say(place, ["error", error.message]);
  } finally {
    for (const control of controls) control.disabled = false;
  }
}

export function onSubmit(form, handle) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle(event.target);
  });
}

/** Single keys, except where they are typed into a field or press the control that has the focus. */
export function onKey(handle) {
  addEventListener("keydown", (event) => {
    const own = ["Enter", " "].includes(event.key) ? "input, textarea, button, a, summary" : "input, textarea, select";
    const isTaken = document.querySelector("dialog[open]") || (event.key !== "Escape" && event.target.closest(own));
    if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    if (handle(event.key.length === 1 ? event.key.toLowerCase() : event.key, event)) event.preventDefault();
  });
  // A button that was clicked must not keep the focus, or the next key would press it again.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
}

export function onFiles(input, handle) {
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) handle(files);
  });
}

export function onDrop(handle) {
  const mark = (isOver) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", isOver);
    if (event.type === "drop" && event.dataTransfer.files.length) handle([...event.dataTransfer.files]);
  };
  addEventListener("dragover", mark(true));
  addEventListener("dragleave", mark(false));
  addEventListener("drop", mark(false));
}

/** Open a form's dialog, which closes once `send` has taken its fields. */
export function askFor(form, title, values, send) {
  const [dialog, messages] = [form.closest("dialog"), form.querySelector(".messages")];
  form.reset();
  showFields(form, values);
  form.querySelector("h2").textContent = title;
  say(messages);
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(messages, "", form.querySelectorAll("button"), async () => {
      const isDone = (await send(fieldsOf(form), event.submitter?.value)) !== false;
      if (isDone) dialog.close();
    });
  };
  dialog.showModal();
  document.activeElement.select?.();
}
