"use strict";

const pageSize = 25;
const byId = id => document.getElementById(id);
const rows = JSON.parse(byId("rows").textContent);
const levels = byId("level-maps") ? JSON.parse(byId("level-maps").textContent) : [];
const table = document.querySelector("table");
const search = byId("search"), more = byId("more"), map = byId("map"), leaders = byId("leaders");
const collator = new Intl.Collator("en", { numeric: true });
// The page shows the communities of one level, or only those of them inside an opened parent.
const view = {
  level: Math.max(0, levels.length - 1), parent: undefined,
  key: "nodes", descending: true, limit: pageSize, chosen: -1,
};

rows.forEach((row, rank) => {
  Object.assign(row, { rank, level: 0, terms: [], titles: [], ...row });
  row.text = [row.name, ...row.members, ...row.titles, ...row.terms].join("\n").toLowerCase();
});

const count = n => n.toLocaleString("en-US");
const plural = (n, one, many) => `${count(n)} ${n === 1 ? one : many}`;
const percent = share => (100 * share).toFixed(1) + "%";
const about = row => row.terms.join(" · ");
const hub = row => row.titles[0] || row.members[0];
const colour = place => place >= 0 && place < table.dataset.colours ? "c" + place : "rest";
const isLoose = row => row.confidence < table.dataset.solid;
const inView = row => row.level === view.level && (view.parent === undefined || row.parent === view.parent);

// Names are only ever assigned to textContent or an attribute, so none can become markup.
function add(parent, tag, className = "", text = "", attributes = {}) {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  child.textContent = text;
  for (const [name, value] of Object.entries({ class: className, ...attributes })) child.setAttribute(name, value);
  return child;
}

// The table

function drawRow(row, place) {
  const tr = add(table.tBodies[0], "tr", row.rank === view.chosen ? "chosen" : "");
  const name = add(tr, "td", "key " + colour(place), row.name);
  if (row.pieces > 1) add(name, "small", "", count(row.pieces) + " pieces");
  if (levels.length > 0 && search.value.trim()) add(name, "em", "", "level " + (row.level + 1));
  if (row.map) add(name, "button", "", plural(row.parts, "part", "parts")).addEventListener("click", () => choose(row));
  else if (row.parts) add(name, "em", "", plural(row.parts, "part", "parts"));
  add(tr, "td", "number", count(row.nodes));
  add(tr, "td", "number share", percent(row.share)).style.setProperty("--share", percent(row.share));
  add(tr, "td", "number", row.conductance.toFixed(3));
  if (table.querySelector("[data-key=confidence]")) {
    add(tr, "td", isLoose(row) ? "number unsure" : "number", row.confidence?.toFixed(2));
  }
  const cell = add(tr, "td");
  const terms = row.terms.length > 0 && add(cell, "div", "terms");
  row.terms.forEach((term, i) => {
    const share = row.shares[i] < 0.005 ? "<1%" : Math.round(100 * row.shares[i]) + "%";
    add(add(terms, "span", "term", term), "small", "", share);
  });
  row.members.forEach((member, i) => {
    const span = add(cell, "span", row.titles.length > 0 ? "member titled" : "member", row.titles[i] || member);
    if (row.titles[i]) add(span, "code", "", member);
  });
}

function compare(a, b) {
  const x = a[view.key] ?? -1, y = b[view.key] ?? -1;
  const order = typeof x === "number" ? x - y : collator.compare(String(x), String(y));
  return (view.descending ? -order : order) || a.rank - b.rank;
}

// A search looks through all levels, since nobody knows beforehand which has the word.
function drawTable() {
  const query = search.value.trim().toLowerCase();
  const exact = row => row.name.toLowerCase() === query;
  const listed = rows.filter(inView);
  const found = (query ? rows.filter(row => row.text.includes(query)) : [...listed])
    .sort((a, b) => exact(b) - exact(a) || compare(a, b));
  view.limit = Math.max(view.limit, found.findIndex(row => row.rank === view.chosen) + 1);
  const shown = found.slice(0, view.limit);
  table.tBodies[0].replaceChildren();
  for (const row of shown) drawRow(row, listed.indexOf(row));
  for (const th of table.tHead.rows[0].cells) {
    if (th.dataset.key === view.key) th.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
    else th.removeAttribute("aria-sort");
  }
  more.hidden = shown.length === found.length;
  byId("shown").textContent = found.length > 0
    ? `Showing ${count(shown.length)} of ${count(found.length)}${query ? " that match" : ""}`
    : "No match among the members listed here. To find any node, run slm lookup with --partition.";
}

function change(changes) {
  Object.assign(view, { limit: pageSize, chosen: -1 }, changes);
  drawTable();
}

// The maps of a partition with levels. They repeat what page.html does for the first.

function drawMap({ circles, lines }) {
  map.replaceChildren();
  for (const [a, b, width, weight] of lines) {
    const from = circles[a], to = circles[b];
    const x = (from.x + to.x) / 2 - 0.12 * (to.y - from.y), y = (from.y + to.y) / 2 + 0.12 * (to.x - from.x);
    const path = add(map, "path", colour(a), "", {
      "data-a": from.row, "data-b": to.row, "stroke-width": width, d: `M${from.x} ${from.y}Q${x} ${y} ${to.x} ${to.y}`,
    });
    add(path, "title", "", `${rows[from.row].name} and ${rows[to.row].name}: weight ${weight}`);
  }
  leaders.replaceChildren();
  circles.forEach((circle, place) => {
    const row = rows[circle.row], className = colour(place) + (isLoose(row) ? " loose" : "");
    const g = add(map, "g", className, "", { "data-rank": row.rank, transform: `translate(${circle.x} ${circle.y})` });
    const figures = `Community ${row.name}: ${plural(row.nodes, "node", "nodes")}, ${percent(row.share)} internal`;
    add(g, "title", "", [figures, about(row), hub(row)].filter(Boolean).join("\n"));
    add(g, "circle", "", "", { r: circle.r });
    for (const [x, y, font, kind, text] of circle.texts ?? []) add(g, "text", kind, text, { x, y, dy: ".35em", "font-size": font });
    if (place < table.dataset.colours) drawLeader(row, className, rows[circles[0].row]);
  });
}

function drawLeader(row, className, largest) {
  const li = add(leaders, "li", className, "", { "data-rank": row.rank });
  add(li, "button", "", row.name, { title: row.name });
  const texts = add(li, "div");
  if (row.terms.length > 0) add(texts, "b", "", about(row), { title: about(row) });
  add(texts, "span", "", hub(row), { title: hub(row) });
  add(li, "span", "", count(row.nodes));
  add(li, "i").style.width = percent(row.nodes / largest.nodes);
}

function drawNavigation() {
  byId("levels").replaceChildren();
  for (const [number, level] of [...levels.entries()].reverse()) {
    const button = add(byId("levels"), "button", "", "Level " + (number + 1), number === view.level ? { "aria-current": true } : {});
    const figures = add(button, "small", "", plural(level.communities, "community", "communities"));
    add(figures, "span", "", ", modularity " + level.modularity.toFixed(4));
    button.addEventListener("click", () => show(number));
  }
  const parents = [], trail = byId("trail");
  for (let row = rows[view.parent]; row; row = rows[row.parent]) parents.unshift(row);
  trail.replaceChildren();
  trail.hidden = parents.length === 0;
  if (trail.hidden) return;
  add(trail, "button", "", "All of level " + (parents[0].level + 1)).addEventListener("click", () => show(parents[0].level));
  for (const row of parents) {
    add(trail, "button", "", [row.name, ...row.terms.slice(0, 1)].join(": ")).addEventListener("click", () => choose(row));
  }
}

function show(level, parent) {
  search.value = "";
  change({ level, parent, key: "nodes", descending: true });
  const opened = rows[parent], drawn = (opened ?? levels[level]).map;
  const all = opened ? opened.parts : levels[level].communities, held = rows.filter(inView).length;
  const what = opened ? `${all === 1 ? "part" : "parts"} of community ${opened.name}` : `${all === 1 ? "community" : "communities"} of level ${level + 1}`;
  const some = n => n < all ? `The ${count(n)} largest of the ${count(all)} ${what}` : `The ${all === 1 ? "only" : count(all)} ${what}`;
  document.querySelector("#overview h2").textContent = some(drawn.circles.length) + (opened?.terms.length ? ": " + about(opened) : "");
  document.querySelector("#listing h2").textContent = held < all && !opened ? `${count(held)} of the ${count(all)} ${what}` : some(held);
  byId("rest").hidden = held === all;
  byId("hint").textContent = level > 0 ? "Click a community to open it." : "";
  drawMap(drawn);
  drawNavigation();
  highlight(null);
}

// Pointing and clicking

function choose(row) {
  if (row.map) {
    show(row.level - 1, row.rank);
    if (byId("overview").getBoundingClientRect().top < 0) byId("overview").scrollIntoView({ behavior: "smooth" });
    return;
  }
  search.value = "";
  change({ key: "nodes", descending: true, chosen: row.rank });
  table.querySelector(".chosen").scrollIntoView({ block: "center", behavior: "smooth" });
}

function highlight(rank) {
  const near = new Set([rank]);
  for (const path of map.querySelectorAll("path")) {
    const { a, b } = path.dataset;
    if (path.classList.toggle("near", a === rank || b === rank)) near.add(a).add(b);
  }
  for (const circle of map.querySelectorAll("g")) circle.classList.toggle("near", near.has(circle.dataset.rank));
  map.classList.toggle("focused", rank !== null);
}

for (const th of table.tHead.rows[0].cells) {
  th.addEventListener("click", () => change({
    key: th.dataset.key,
    descending: th.dataset.key === view.key ? !view.descending : th.classList.contains("number"),
  }));
}
// The circles and leaders come and go, so their section listens for them as events pass down.
for (const [type, act] of Object.entries({
  pointerenter: item => highlight(item.dataset.rank),
  pointerleave: () => highlight(null),
  click: item => choose(rows[item.dataset.rank]),
})) {
  byId("overview").addEventListener(type, ({ target }) => {
    const item = target.closest("[data-rank]");
    if (item && (item === target || type === "click")) act(item);
  }, { capture: true });
}
search.addEventListener("input", () => change({}));
more.addEventListener("click", () => change({ limit: 4 * view.limit, chosen: view.chosen }));
if (levels.length > 0) show(view.level);
else drawTable();
