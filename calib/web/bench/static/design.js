// The design screen. A result is shown with the inputs that it was worked out from, or else greyed.
import { agrees, attempt, byId, element, onDrop, onFiles, onSubmit, post, put, say, warnings } from "./common.js";
import { blamed, fieldOf, renderProblem, renderSpec, specOf, withField } from "./spec.js";
import { bulky, fieldsOf, home, showFields } from "./state.js";

const TASKS = {
  design: ["Design", "Designing…"],
  response: ["Response", "Solving the sheet's fields…"],
  recut: ["Second cut", "Working out how the first articles were cut…"],
};
const PAUSE_MS = 250; // in typing, before the spec is checked
const RETRY_MS = 1500;
const shelf = byId("shelf");

const [state, update] = home(
  {
    file: "", // names the filter if its spec does not
    origin: "", // its place in the list, if it came from there
    opened: "", // exactly as its file has it
    saved: "", // the text that is safe on a disk
    text: "",
    typed: {},
    choices: fieldsOf(byId("choices")),
    sweeping: fieldsOf(byId("recut")),
    held: "", // names this tab's record of the sheet, the articles and the result
  },
  {
    fields: null, // those of `text`, once the bench has read it
    edited: null, // `text` with what is `typed`, once the bench has written that in
    touched: "", // the field that was changed last
    problem: null,
    sheet: null, // the file
    articles: null, // their files, and the design that was on show when they came
    shown: null,
    isWorking: false,
  },
  render,
);
let checkDue = null;

const task = () => (state.articles ? "recut" : state.sheet ? "response" : "design");
const cutTo = () => state.sheet ?? state.articles?.design.sheet;
const stamp = (file) => file && [file.name, file.size, file.lastModified];

/** All that the task uses. */
function inputs() {
  const fields = { ...specOf(state), ...(task() === "response" ? {} : state.choices) };
  if (!state.articles) return { fields, files: { sheet: state.sheet ? [state.sheet] : [] } };
  const { files: sweeps, design } = state.articles;
  return { fields: { ...fields, ...state.sweeping, design: design.key ?? "" }, files: { sheet: cutTo() ? [cutTo()] : [], sweeps } };
}

const signature = ({ fields, files }) => JSON.stringify([Object.entries(fields).sort(), Object.values(files).flat().map(stamp), "sweeps" in files]);
const isCurrent = () => state.shown?.signature === signature(inputs());

function render() {
  const { shown, sheet, articles } = state;
  const [button] = TASKS[task()];
  shelf.value = state.origin;
  shelf.lastElementChild.text = state.file;
  renderSpec(state);
  showFields(byId("choices"), state.choices);
  showFields(byId("recut"), state.sweeping);
  renderProblem(state.problem);
  byId("task").textContent = button;
  byId("design").disabled = state.isWorking;
  byId("sheet-words").textContent = cutTo()?.name ?? "Drop any dimension sheet, to see its response.";
  byId("articles-words").textContent = articles ? articles.files.map((file) => file.name).join(", ") || "A simulated one" : "Drop their sweeps, taken before any screw is fitted.";
  byId("sheet-words").className = cutTo() ? "" : "muted";
  byId("articles-words").className = articles ? "" : "muted";
  byId("remove-sheet").hidden = !sheet;
  byId("remove-articles").hidden = byId("ends").hidden = !articles;
  byId("welcome").hidden = Boolean(shown);
  put(byId("designed"), shown?.html);
  const isOutdated = Boolean(shown) && !isCurrent();
  byId("designed").inert = byId("designed").classList.toggle("outdated", isOutdated);
  byId("outdated").hidden = !isOutdated || state.isWorking;
  byId("outdated").textContent = `Something has changed since this was worked out. Press ${button}.`;
}

/** Change the sheet, the articles or the result, so that they come back after a reload. */
function hold(changes) {
  update({ ...changes, held: crypto.randomUUID() });
  const { held, sheet, articles, shown } = state;
  bulky((records) => records.put({ held, sheet, articles, shown }, "design"));
}

async function recall() {
  const record = await bulky((records) => records.get("design"));
  if (record?.held !== state.held) return;
  update(record);
  if (state.shown?.key) offerFiles(state.shown.key);
}

/** Have the bench read what is typed. An answer about earlier typing is dropped. */
async function check() {
  clearTimeout(checkDue);
  const asking = () => ({ ...specOf(state), ...state.choices, ...state.sweeping, opened: state.opened });
  const asked = asking();
  const { problem: words, option, fields, edited, to_save: toSave } = await post("spec", asked);
  if (JSON.stringify(asked) !== JSON.stringify(asking())) return check();
  const isKnown = words === state.problem?.words;
  update({ fields, edited, problem: words && (isKnown ? state.problem : { words, field: option ?? blamed(words, state) }) });
  say(byId("top-messages"));
  return toSave;
}

function checkIn(delay) {
  clearTimeout(checkDue);
  checkDue = setTimeout(() => {
    check().catch((error) => {
      say(byId("top-messages"), ["error", error.message]);
      checkIn(RETRY_MS);
    });
  }, delay);
}

function change(changes) {
  update(changes);
  checkIn(PAUSE_MS);
}

async function work() {
  if (state.isWorking) return;
  update({ isWorking: true });
  await attempt(byId("messages"), TASKS[task()][1], [], async () => {
    await check();
    if (state.problem) return fieldOf(state.problem).focus();
    byId("messages").scrollIntoView({ block: "center" });
    const [path, asked] = [task(), inputs()];
    const { key, html, sheet } = await post(path, asked.fields, asked.files);
    const name = `the design of ${new Date().toLocaleTimeString([], { timeStyle: "medium" })}`;
    const design = path === "design" ? { key, sheet: new File([sheet], name) } : null;
    hold({ shown: { key, html, design, signature: signature(asked) } });
    byId("outlook").scrollIntoView({ block: "nearest" });
    if (key) offerFiles(key);
  });
  update({ isWorking: false });
}

/** They follow the design, since the solid takes a while. */
function offerFiles(key) {
  const place = byId("files");
  say(place, ["busy", "Making the drawing and the other files…"]);
  post(`designs/${key}/files`).then(
    (made) => put(place, made.html),
    (error) => say(place, ["error", error.message]),
  );
}

function register(form) {
  attempt(byId("registered"), "", form.querySelectorAll("button"), async () => {
    const answer = await post(`designs/${state.shown.key}/store`, fieldsOf(form));
    return [["said", answer.said], ...warnings(answer.warnings)];
  });
}

/** Without a sheet, they were cut to what the articles before them were, or else to the design on show. */
function takeArticles(files) {
  const design = (isCurrent() && state.shown.design) || state.articles?.design || {};
  hold({ articles: { files, design } });
}

function recut(files) {
  takeArticles(files);
  work();
}

/** Returns whether it was opened. A sheet and first articles go with the spec that they were for. */
async function openSpec(file, origin, files = {}) {
  const isUnsaved = state.text !== state.saved || Object.keys(state.typed).length > 0;
  const mayReplace = !isUnsaved || state.edited === state.saved || (await agrees(`Your changes to ${state.file} are not saved.`, `Discard them, and open ${file}`));
  update();
  if (!mayReplace) return false;
  const { opened, text } = await post("spec/open", { spec: origin }, files);
  hold({ file, origin, opened, text, saved: text, typed: {}, fields: null, edited: text, touched: "", sheet: null, articles: null, shown: null });
  say(byId("messages"));
  checkIn(0);
  return true;
}

async function takeDropped(files) {
  const spec = files.find((file) => /\.toml$/i.test(file.name));
  const others = files.filter((file) => file !== spec);
  const { are_sheets: areSheets } = await post("sheets", {}, { sweeps: others });
  const [sheets, sweeps] = [true, false].map((wanted) => others.filter((_, i) => areSheets[i] === wanted));
  if (sheets.length > 1) throw new Error("These are several dimension sheets. Drop the one that was cut.");
  if (spec && !(await openSpec(spec.name, "", { spec: [spec] }))) return;
  if (sweeps.length) takeArticles(sweeps);
  if (sheets.length) hold({ sheet: sheets[0] });
  if (others.length) work();
}

async function save() {
  const href = URL.createObjectURL(new Blob([await check()], { type: "application/toml" }));
  element("a", { href, download: state.file || "filter.toml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  update({ saved: state.edited });
}

const trying = (handle) => (given) => attempt(byId("top-messages"), "", [], async () => void (await handle(given)));
const openChosen = trying((origin) => openSpec(origin.replace(/^\w+\//, ""), origin));

shelf.addEventListener("change", () => openChosen(shelf.value));
onFiles(byId("spec-file"), trying(([file]) => openSpec(file.name, "", { spec: [file] })));
onDrop(trying(takeDropped));
byId("save-spec").addEventListener("click", trying(save));
byId("spec").addEventListener("input", ({ target }) => change({ typed: withField(state, target), edited: null, touched: target.name }));
byId("text").addEventListener("input", ({ target: { value } }) => change({ text: value, edited: value, typed: {}, fields: null, touched: "" }));
byId("choices").addEventListener("input", () => change({ choices: fieldsOf(byId("choices")) }));
byId("recut").addEventListener("input", () => change({ sweeping: fieldsOf(byId("recut")) }));
onFiles(byId("sheet"), ([sheet]) => {
  hold({ sheet });
  work();
});
onFiles(byId("articles"), recut);
byId("try-article")?.addEventListener("click", () => recut([]));
byId("remove-sheet").addEventListener("click", () => hold({ sheet: null }));
byId("remove-articles").addEventListener("click", () => hold({ articles: null }));
byId("design").addEventListener("click", work);
addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]") && work());
onSubmit(document.querySelector("main"), (form) => form.id === "register" && register(form));

update();
recall();
if (state.file) checkIn(0);
else openChosen(shelf.dataset.usual);
