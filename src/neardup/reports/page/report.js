
"use strict";

// Everything from the data goes into the page as text, through `make`. Nothing is parsed as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const KINDS = {
  scan: { title: "Near-duplicates", group: "cluster", first: "keep", order: "Most redundant" },
  passages: { title: "Copied passages", group: "passage", first: "first", order: "Longest" },
  check: { title: "Copies", group: "finding", first: "original", order: "By file" },
  diff: { title: "Differences", group: "pair", first: "first", order: "Longest first" },
};
const kind = KINDS[data.kind];
const unit = data.unit ?? "word";
const GROUPS_A_PAGE = 60;
const FIRST_MEMBERS = 30;
const LEADERS_SHOWN = 100;

const state = { all: [], groups: [], drawn: 0, open: null, ticked: new Set(), picked: new Set() };
const $ = (id) => document.getElementById(id);

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter(Boolean));
  return element;
}

function button(label, onClick, className) {
  const element = make("button", className, ...[label].flat());
  element.addEventListener("click", onClick);
  return element;
}

// ---- Words and numbers ----

const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share = 0) =>
  share === 1 ? "100%" : `${(Math.min(Math.floor(share * 1000 + 1e-9), 999) / 10).toFixed(1)}%`;
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

function size(bytes) {
  const step = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return step ? `${(bytes / 1000 ** step).toFixed(1)} ${" kMGT"[step]}B` : `${bytes} B`;
}

// Controls, and the marks that reorder text, could make one name pass for another.
const visible = (text) =>
  text.replace(/[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`);

function forTheShell(id) {
  const name = id.startsWith("-") ? `./${id}` : id;
  return /^[\w@%+=:,./-]+$/.test(name) ? name : `'${name.replaceAll("'", `'\\''`)}'`;
}

// ---- The groups at a threshold ----

// A member joins an earlier one up to its level, so the clusters fall apart exactly as in a scan.
function partsOf(group, threshold) {
  if (data.kind !== "scan") return [group];
  const above = group.members.map((member, place) => (member.level >= threshold ? member.joins : place));
  const parts = new Map();
  group.members.forEach((member, place) => {
    let root = place;
    while (above[root] !== root) root = above[root];
    if (!parts.has(root)) parts.set(root, [group.members[root]]);
    if (root !== place) parts.get(root).push(member);
  });
  const several = [...parts.values()].filter((members) => members.length > 1);
  return several.map((members) => ({ ...group, members, lostItsKeeper: members[0] !== group.members[0] }));
}

// Similarities and differences are always to the first member, whichever one the user picks.
const keeperOf = (group) => (group.keeper ??= group.members.find((each) => state.picked.has(each)) ?? group.members[0]);
const copiesIn = (group) => group.members.filter((member) => member !== keeperOf(group) && !member.reference);
const redundant = (group) => (group.redundant ??= sum(copiesIn(group), (member) => member.size ?? 0));
const likeness = (group) => sum(group.members.slice(1), (each) => each.similarity ?? 0) / (group.members.length - 1);
const searchable = (member) =>
  (member.searchable ??= [member.id, ...Object.values(member.heading ?? {})].join("\n").toLowerCase());

const SORTS = {
  [kind.order]: (a, b) => redundant(b) - redundant(a),
  "Most members": (a, b) => b.members.length - a.members.length,
  ...(data.kind !== "passages" && {
    "Most similar": (a, b) => likeness(b) - likeness(a),
    "Least similar": (a, b) => likeness(a) - likeness(b),
  }),
  "By name": (a, b) => (a.members[0].id < b.members[0].id ? -1 : 1),
};

function refresh() {
  const threshold = Number($("threshold").value);
  const all = (state.all = data.groups.flatMap((group) => partsOf(group, threshold)));
  const terms = $("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const has = (group, term) => group.members.some((member) => searchable(member).includes(term));
  state.groups = all.filter((group) => terms.every((term) => has(group, term))).sort(SORTS[$("sort").value]);
  state.drawn = 0;
  $("groups").replaceChildren();
  $("list").scrollTop = 0;
  drawTotals(all);
  drawMore();
  $("threshold-value").textContent = `${threshold}%`;
  [...$("histogram").children].forEach((bar, step) => bar.classList.toggle("under", data.threshold + step < threshold));
  const rows = $("groups").querySelectorAll(".member");
  if (rows.length) open(rows[1]);
  else $("viewer").replaceChildren();
  tick([], false);
}

// ---- The overview ----

function drawTotals(groups) {
  const totals = [...data.totals];
  if (data.kind !== "diff") totals.push([kind.group + (groups.length === 1 ? "" : "s"), groups.length]);
  if (data.kind === "scan") {
    totals.push(["duplicates", sum(groups, (group) => copiesIn(group).length)]);
    totals.push(["redundant", size(sum(groups, redundant))]);
  }
  const total = ([label, value]) => make("div", "", make("dt", "", label), make("dd", "", number(value)));
  $("totals").replaceChildren(...totals.map(total));
}

function drawHistogram() {
  const counts = Array(101 - data.threshold).fill(0);
  const duplicates = data.groups.flatMap((group) => group.members.slice(1)).filter((member) => !member.reference);
  for (const member of duplicates) counts[member.level - data.threshold]++;
  const most = Math.max(...counts);
  $("histogram").replaceChildren(...counts.map((count, step) => {
    const bar = make("div");
    // By the square root, or the identical files would flatten all else.
    bar.style.height = count ? `${Math.max(3, 100 * Math.sqrt(count / most))}%` : "1px";
    bar.title = `${data.threshold + step}%: ${counted(count, "duplicate")}`;
    return bar;
  }));
  const ticks = (labels) => labels.map((label) => make("span", "", label));
  $("y-ticks").replaceChildren(...ticks([most, ...(most >= 4 ? [Math.round(most / 4)] : []), 0].map(number)));
  const levels = new Set([data.threshold, Math.round((data.threshold + 100) / 2), 100]);
  $("x-ticks").replaceChildren(...ticks([...levels].map((level) => `${level}%`)));
  Object.assign($("threshold"), { min: data.threshold, value: data.threshold });
  $("spread").hidden = false;
}

function drawLeaders(title, pairs, facts) {
  const row = (pair) => {
    const search = () => {
      $("search").value = `${pair.a} ${pair.b}`;
      refresh();
    };
    const names = button(`${visible(pair.a)}  ~  ${visible(pair.b)}`, search, "name");
    return make("li", "", names, make("span", "faint", facts(pair)));
  };
  $("leaders").querySelector("h2").textContent = title;
  $("leaders").querySelector("ul").replaceChildren(...pairs.slice(0, LEADERS_SHOWN).map(row));
  $("leaders").hidden = false;
}

function drawOverview() {
  document.title = `${kind.title}: dedupe ${data.kind}`;
  $("title").textContent = kind.title;
  if (data.kind === "scan" && data.groups.length) drawHistogram();
  if (data.folders?.length) {
    drawLeaders("Similar folders", data.folders, (pair) =>
      `${number(pair.a_matching)} of ${number(pair.a_documents)} and ${number(pair.b_matching)} of ` +
      `${number(pair.b_documents)} match, ${number(pair.identical)} identical, ` +
      `${size(pair.redundant_bytes)} redundant`);
  }
  if (data.pairs?.length) {
    drawLeaders("Documents that share most", data.pairs, (pair) =>
      `${counted(pair.words, unit)}: ${percent(pair.a_in_b)} of one, ${percent(pair.b_in_a)} of the other`);
  }
  const notes = [...(data.notes ?? [])];
  if (data.unlisted) notes.push(`Not in this report or its totals: ${counted(data.unlisted, `more ${kind.group}`)}.`);
  if (notes.length) $("notes").append(make("p", "", notes.join(" ")));
  if (data.errors.length) {
    const summary = make("summary", "warning", `${counted(data.errors.length, "input")} could not be read`);
    $("notes").append(make("details", "", summary, ...data.errors.map((error) => make("p", "name", error))));
  }
}

// ---- The list ----

function verdict(member, group) {
  const [first, keeper] = [group.members[0], keeperOf(group)];
  if (member === keeper) return make("span", "verdict first", kind.first);
  const known = keeper === first || keeper.identical ? member : member === first || member.identical ? keeper : null;
  if (group.words || group.lostItsKeeper || !known) return make("span", "verdict", group.words ? "shared" : "match");
  return make("span", "verdict", known.identical ? "identical" : percent(known.similarity));
}

function whyKept(member, group) {
  if (member !== keeperOf(group) || member.reference) return null;
  return state.picked.has(member) ? "your choice" : !group.lostItsKeeper && group.why;
}

function about(member, group) {
  const flags = [member.reference && "reference", member.new && "new", member.attachmentsDiffer && "attachments differ"];
  return [
    make("span", "name", visible(member.id) + (member.at ?? "")),
    whyKept(member, group) && make("span", "faint why", whyKept(member, group)),
    flags.some(Boolean) && make("span", "faint warning", flags.filter(Boolean).join(", ")),
  ];
}

function thumbnail(member) {
  return member.picture && Object.assign(make("img"), { src: `data:image/jpeg;base64,${member.picture}`, alt: "" });
}

function drawMember(member, group) {
  const box = Object.assign(make("input"), { type: "checkbox", checked: state.ticked.has(member.id) });
  box.setAttribute("aria-label", `Tick ${visible(member.id)}`);
  box.addEventListener("change", () => tick([member.id], box.checked));
  const subject = member.heading && make("span", "faint", visible(member.heading.subject ?? member.heading.key));
  const what = make("span", "what", ...about(member, group), subject);
  const label = [verdict(member, group), thumbnail(member), what, member.size && make("span", "faint", size(member.size))];
  const row = make("div", "member", box, button(label, () => open(row, { reveal: true })));
  return Object.assign(row, { member, group });
}

function drawGroup(group) {
  const facts = group.words
    ? `${counted(group.words, unit)}, ${group.matching ? `${percent(group.matching)} matching, ` : ""}${counted(group.members.length, "place")}`
    : counted(group.members.length, "document") + (redundant(group) ? `, ${size(redundant(group))} redundant` : "");
  const label = group.numbersDiffer && make("span", "warning", " · they differ mainly in numbers and dates");
  const element = make("div", "group", make("h3", "", facts, label));
  const drawFrom = (start, count) => {
    element.append(...group.members.slice(start, start + count).map((member) => drawMember(member, group)));
    const left = group.members.length - start - count;
    const next = (event) => {
      event.currentTarget.remove();
      drawFrom(start + count, 10 * FIRST_MEMBERS);
    };
    if (left > 0) element.append(button(`${number(left)} more`, next));
  };
  drawFrom(0, Math.max(FIRST_MEMBERS, group.members.indexOf(keeperOf(group)) + 1));
  return element;
}

function drawMore() {
  $("groups").append(...state.groups.slice(state.drawn, (state.drawn += GROUPS_A_PAGE)).map(drawGroup));
  $("more").hidden = state.drawn >= state.groups.length;
  $("status").textContent = state.groups.length ? "" : data.groups.length ? "Nothing fits." : "Nothing was found.";
}

// ---- The comparison ----

function head(member, group) {
  const facts = [member.size && size(member.size), member.pixels && counted(member.pixels, "pixel")].filter(Boolean);
  const fields = Object.entries(member.heading ?? {}).filter(([, value]) => value);
  return make("div", "",
    canPick(member, group) && button("Keep this one", () => pick(member, group)),
    make("div", "", verdict(member, group), make("span", "faint", facts.map((fact) => ` · ${fact}`).join(""))),
    ...about(member, group),
    ...fields.map(([field, value]) => make("div", "faint", `${field}: ${visible(value)}`)));
}

function side([line, ...pieces], markTag) {
  const element = make("div", "text");
  pieces.forEach((piece, place) => element.append(place % 2 ? make(markTag, "", piece) : piece));
  if (line) element.dataset.line = `line ${line}`;
  return Object.assign(element, { dir: "auto" });
}

function body(first, second, group) {
  const command = make("code", "name", `${data.diff} ${forTheShell(first.id)} ${forTheShell(second.id)}`);
  const note = (text) => make("p", "faint", text);
  if (first.picture && second.picture) {
    return [make("div", "sides", make("div", "", thumbnail(first)), make("div", "", thumbnail(second)))];
  }
  if (second.identical && !group.lostItsKeeper) return [note("Their bytes are identical.")];
  if (!second.blocks || group.lostItsKeeper) return [note("The text is not in this report. To compare them:"), command];
  const tags = group.words ? ["mark", "mark"] : ["del", "ins"];
  const blocks = second.blocks.map((block) => typeof block === "number"
    ? make("div", "fold", counted(block, `equal ${unit}`))
    : make("div", "sides", side(block[0], tags[0]), side(block[1], tags[1])));
  return second.cut ? [...blocks, note("The rest is left out for size. To see it all:"), command] : blocks;
}

function open(row, { reveal = false } = {}) {
  state.open?.classList.remove("open");
  state.open = row;
  row.classList.add("open");
  const [first, next] = row.group.members;
  const second = row.member === first ? next : row.member;
  const heads = make("div", "sides heads", head(first, row.group), head(second, row.group));
  $("viewer").replaceChildren(heads);
  for (const element of body(first, second, row.group)) $("viewer").append(element);
  $("viewer").scrollTop = 0;
  if (reveal) $("viewer").scrollIntoView({ block: "nearest" });
}

// ---- Keepers and ticks ----

const canPick = (member, group) => data.kind === "scan" && member !== keeperOf(group);

// April's bill is no copy of March's.
function likelyCopiesIn(group) {
  const isAsTheFirst = (member) => member === group.members[0] || member.identical;
  return copiesIn(group).filter((each) => !group.numbersDiffer || (isAsTheFirst(each) && isAsTheFirst(keeperOf(group))));
}

// If the new keeper was to go, the old one goes in its place.
function pick(member, group) {
  const [old, wasTicked, shown] = [keeperOf(group), state.ticked.has(member.id), state.open.member];
  for (const each of group.members) state.picked.delete(each);
  state.picked.add(member);
  Object.assign(group, { keeper: member, redundant: undefined });
  const element = drawGroup(group);
  state.open.parentElement.replaceWith(element);
  const rows = [...element.querySelectorAll(".member")];
  open(rows.find((row) => row.member === shown) ?? rows[0]);
  state.open.lastChild.focus();
  drawTotals(state.all);
  tick([member.id], false);
  if (wasTicked && !old.reference) tick([old.id], true);
}

function tick(ids, on) {
  for (const id of ids) state.ticked[on ? "add" : "delete"](id);
  for (const row of $("groups").querySelectorAll(".member")) row.firstChild.checked = state.ticked.has(row.member.id);
  $("ticked").textContent = `${number(state.ticked.size)} ticked`;
  for (const id of ["clear", "copy", "download"]) $(id).disabled = !state.ticked.size;
  if (!data.clean) return;
  const doomed = state.all.filter((group) => group.members.every((member) => state.ticked.has(member.id)));
  $("doomed").textContent = doomed.length ? `One must stay of the cluster of ${visible(doomed[0].members[0].id)}.` : "";
  $("doomed").hidden = !doomed.length;
  $("next").hidden = !state.ticked.size;
  $("next").replaceChildren("Download, then see the plan with ", state.ticked.size ? make("code", "name", data.clean) : "");
}

// One name must stay one line, or its pieces would name other files.
const tickedPaths = () => [...state.ticked].map((id) => `${visible(id)}\n`).join("");

async function copyPaths() {
  try {
    await navigator.clipboard.writeText(tickedPaths());
    $("ticked").textContent = `${number(state.ticked.size)} copied`;
  } catch {
    $("ticked").textContent = "The browser refused; use Download";
  }
}

function downloadPaths() {
  const href = URL.createObjectURL(new Blob([tickedPaths()], { type: "text/plain" }));
  Object.assign(make("a"), { href, download: "paths.txt" }).click();
}

// ---- Events ----

function move(step) {
  const rows = () => [...$("groups").querySelectorAll(".member")];
  if (rows().at(-1) === state.open && !$("more").hidden) drawMore();
  const row = rows()[rows().indexOf(state.open) + step];
  if (!row) return;
  open(row);
  row.lastChild.focus();
}

function onKey(event) {
  const inField = event.target.matches("select, input:not([type=checkbox])");
  const scrolls = event.target === $("viewer") && event.key.startsWith("Arrow");
  if (event.target === $("search") && ["Enter", "Escape", "ArrowDown"].includes(event.key)) return move(0);
  if (inField || scrolls || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = {
    j: () => move(1),
    k: () => move(-1),
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    x: () => state.open?.firstChild.click(),
    p: () => state.open && canPick(state.open.member, state.open.group) && pick(state.open.member, state.open.group),
    "/": () => $("search").focus(),
  }[event.key];
  if (action) event.preventDefault();
  action?.();
}

function switchTheme() {
  const root = document.documentElement;
  const isDark = root.className ? root.className === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.className = isDark ? "light" : "dark";
}

$("sort").append(...Object.keys(SORTS).map((name) => make("option", "", name)));
for (const id of ["threshold", "search", "sort"]) $(id).addEventListener("input", refresh);
$("tick-all").addEventListener("click", () => tick(state.groups.flatMap(likelyCopiesIn).map((each) => each.id), true));
$("clear").addEventListener("click", () => tick([...state.ticked], false));
$("copy").addEventListener("click", copyPaths);
$("download").addEventListener("click", downloadPaths);
$("more").addEventListener("click", drawMore);
$("theme").addEventListener("click", switchTheme);
document.addEventListener("keydown", onKey);
new IntersectionObserver((seen) => seen.at(-1).isIntersecting && drawMore()).observe($("more"));
$("browser").hidden = data.kind === "diff" && data.groups.length < 2;
$("keep-key").hidden = data.kind !== "scan";
$("viewer").hidden = !data.groups.length;
drawOverview();
refresh();
