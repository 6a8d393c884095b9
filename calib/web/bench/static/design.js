// The design screen. The spec's text rules: a field is a way to edit it.
import { attempt, byId, element, fieldsOf, onDrop, onFiles, onSubmit, post, putFile, say, warnings } from "./common.js";

const form = byId("spec");
const text = byId("text");
const shelf = byId("shelf");
const messages = byId("messages");
const controls = ["design", "articles", "try-article"].map(byId).filter(Boolean);

let fileName = ""; // names the filter if its spec does not
let edits = Promise.resolve(); // in the order in which they were made
let lastDesign = null; // the key of the one that a first article is taken as cut to
let shown = null; // the key and the inputs of what is on show
let typing = null;

const inputs = () => ({ ...fieldsOf(byId("choices")), text: text.value, file: fileName });

function edit(fields, files = {}) {
  edits = edits.then(() =>
    attempt(byId("problem"), "", [], async () => {
      const before = text.value;
      const answer = await post("spec", { text: before, ...fields }, files);
      if (text.value !== before) return; // typed over meanwhile, which is another edit
      if (answer.text !== before) text.value = answer.text;
      fill(answer.fields, fields.field);
      sessionStorage.draft = JSON.stringify([text.value, fileName, shelf.value]);
      markOutdated();
      return [["error", answer.problem]];
    }),
  );
}

function fill(values, changed) {
  form.inert = form.classList.toggle("unread", !values);
  if (!values) return;
  for (const place of form.querySelectorAll("[data-masks]")) keepOneBlankRow(place, values);
  for (const field of form.elements) {
    const isBeingTyped = changed && field === document.activeElement && field.name !== changed;
    if (isBeingTyped) continue;
    const value = values[field.name] ?? "";
    field.value = field.options ? value.trim().toLowerCase() : value;
    if (field.selectedIndex < 0) field.selectedIndex = 0;
  }
}

function keepOneBlankRow(place, values) {
  const key = place.dataset.masks;
  const count = new Set(Object.keys(values).filter((name) => name.startsWith(`${key}.`)).map((name) => name.split(".")[1])).size;
  const rows = [...place.querySelectorAll(".mask")];
  for (const row of rows.slice(count + 1)) row.remove();
  for (let index = rows.length; index <= count; index++) {
    const row = place.querySelector("template").content.cloneNode(true);
    for (const input of row.querySelectorAll("input")) input.name = `${key}.${index}.${input.name}`;
    place.append(row);
  }
}

function markOutdated() {
  const isOutdated = Boolean(shown) && shown.inputs !== JSON.stringify(inputs());
  byId("outdated").hidden = !isOutdated;
  byId("designed").inert = byId("designed").classList.toggle("outdated", isOutdated);
}

/** Design, or make the second cut. The files follow, since the solid takes a while. */
function work(doing, path, fields = {}, files = {}) {
  if (byId("design").disabled) return;
  document.activeElement.blur(); // A field that is still being typed in counts.
  attempt(messages, doing, controls, async () => {
    messages.scrollIntoView({ block: "center" });
    await edits;
    const asked = inputs();
    const { key, html } = await post(path, { ...fields, ...asked }, files);
    if (path === "design") lastDesign = key;
    shown = { key, inputs: JSON.stringify(asked) };
    byId("welcome").hidden = true;
    byId("designed").innerHTML = html;
    markOutdated();
    byId("outlook").scrollIntoView({ block: "nearest" });
    const place = byId("files");
    say(place, ["busy", "Making the drawing and the other files…"]);
    post(`designs/${key}/files`).then(
      (made) => (place.innerHTML = made.html),
      (error) => say(place, ["error", error.message]),
    );
    onSubmit(byId("register"), () => register(key));
  });
}

function register(key) {
  attempt(byId("registered"), "", byId("register").querySelectorAll("button"), async () => {
    const answer = await post(`designs/${key}/store`, fieldsOf(byId("register")));
    return [["said", answer.said], ...warnings(answer.warnings)];
  });
}

const design = () => work("Designing…", "design");

function recut(sweeps) {
  const fields = { ...fieldsOf(byId("recut")), design: lastDesign ?? "" };
  const sheet = sweeps.length ? byId("sheet").files : [];
  work("Working out how the first article was cut…", "recut", fields, { sweeps, sheet });
}

function openSpec(name, fields, files) {
  fileName = name;
  byId("sheet").value = "";
  shelf.value = fields.spec ?? "";
  edit(fields, files);
}

const openFile = ([file]) => openSpec(file.name, {}, { spec: [file] });
const openChosen = () => openSpec(shelf.value.replace(/^\w+\//, ""), { spec: shelf.value });

shelf.addEventListener("change", openChosen);
onFiles(byId("spec-file"), openFile);
onFiles(byId("articles"), recut);
onDrop((files) => {
  const spec = files.find((file) => /\.toml$/i.test(file.name));
  const sheet = files.find((file) => /dimensions.*\.(csv|xlsx)$/i.test(file.name));
  const sweeps = files.filter((file) => file !== spec && file !== sheet);
  if (spec) openFile([spec]);
  if (sheet) putFile(byId("sheet"), sheet);
  if (sweeps.length) recut(sweeps);
});
form.addEventListener("change", ({ target }) => edit({ field: target.name, value: target.value }));
text.addEventListener("input", () => {
  markOutdated();
  clearTimeout(typing);
  typing = setTimeout(() => edit({}), 300);
});
byId("choices").addEventListener("input", markOutdated);
byId("design").addEventListener("click", design);
byId("try-article")?.addEventListener("click", () => recut([]));
addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && design());
for (const each of [form, byId("choices"), byId("recut")]) onSubmit(each, () => {});

byId("save-spec").addEventListener("click", async () => {
  await edits;
  const href = URL.createObjectURL(new Blob([text.value], { type: "application/toml" }));
  element("a", { href, download: fileName || "filter.toml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

if (sessionStorage.draft) {
  [text.value, fileName, shelf.value] = JSON.parse(sessionStorage.draft);
  edit({});
} else {
  shelf.value = shelf.dataset.usual;
  openChosen();
}
