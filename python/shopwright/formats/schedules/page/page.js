// The page around the Gantt chart: the summary, the front, the search and the tables.
"use strict";

const MOST_ORDERS = 300, MOST_NUMBERED = 100, TYPING_PAUSE = 200;
const gantt = new Gantt(byId("gantt"));
let current = plan.first, solution;

function show(chosen) {
  current = chosen;
  solution = load(`solution-${chosen}`);
  showCriteria();
  showLegend();
  showMachines();
  showOrders();
  gantt.show(solution);
  if (gantt.picked) gantt.pick(gantt.picked);
  if (plan.values.length > 1) showFront();
}

function showCriteria() {
  byId("criteria").replaceChildren(...plan.criteria.map(({ label, unit, bound }, at) => {
    const card = element("div");
    card.append(element("dt", label), element("dd", number(plan.values[current][at]), "value"), element("dd", unit));
    if (bound !== null) card.append(element("dd", `lower bound ${number(bound)}`));
    return card;
  }));
}

function showLegend() {
  const styles = [
    ...Object.keys(solution.marks).map((name) => [name, MARKS[name].fill, MARKS[name].edge]),
    ...Object.keys(solution.flags).map((name) => [name, FLAGS[name]]),
    ...plan.families.map((name, at) => [name, plan.palette[at]]),
  ];
  byId("legend").replaceChildren(...styles.map(([name, fill, edge]) => {
    const entry = element("li", name), swatch = element("span");
    Object.assign(swatch.style, { background: fill, borderColor: edge ?? fill });
    swatch.className = name in solution.flags && fill === FLAGS[name] ? "flag" : "";
    entry.prepend(swatch);
    return entry;
  }));
}

// A column is [header, the text of an item, its class]. Gives the table's rows.
function fill(table, columns, items) {
  table.replaceChildren();
  table.createTHead().insertRow().append(...columns.map(([header, , kind]) => element("th", header, kind)));
  const body = table.createTBody();
  return items.map((item) => {
    const row = body.insertRow();
    row.append(...columns.map(([, text, kind]) => element("td", text(item), kind)));
    return row;
  });
}

function showMachines() {
  const { loads, lanes } = solution, machines = [...loads.load.keys()];
  const counted = ["Operations", "Processing", "Setup", "Blocked", "Idle", "Breaks"]
    .map((header) => [header, loads[header.toLowerCase()]])
    .filter(([, values]) => values?.some(Boolean))
    .map(([header, values]) => [header, (machine) => number(values[machine]), "number"]);
  const percent = (machine) => `${Math.round(100 * loads.load[machine])}%`;
  const columns = [["Machine", (machine) => lanes[machine]], ...counted, ["Load", percent, "number"]];
  fill(byId("machines"), columns, machines).forEach((row, machine) => {
    row.lastChild.style.background = `linear-gradient(90deg, #c9dff3 ${percent(machine)}, transparent 0)`;
  });
  byId("load-unit").textContent = `${plan.unit && `In ${plan.unit}. `}Load is the busy share of the open time.`;
}

// What is known of a job besides its operations, as columns.
function jobColumns() {
  const { due, lateness, latest_end: latest } = solution.orders;
  return [
    due && ["Due", (job) => moment(due[job])],
    due && [withUnit("Lateness", plan.unit), (job) => number(lateness[job]), "number lateness"],
    latest && ["Latest end", (job) => moment(latest[job])],
    ...plan.details.map(([header, cells]) => [header, (job) => cells[job]]),
  ].filter(Boolean);
}

function showOrders() {
  const { start, end, lateness, overrun } = solution.orders;
  const late = (job) => Math.max(lateness?.[job] ?? 0, 0), missed = (job) => overrun?.[job] ?? 0;
  const jobs = [...(gantt.picked ?? plan.jobs.keys())]
    .sort((a, b) => missed(b) - missed(a) || late(b) - late(a) || start[a] - start[b]);
  const columns = [
    ["Order", (job) => plan.jobs[job]],
    ["Start", (job) => moment(start[job])],
    ["End", (job) => moment(end[job])],
    ...jobColumns(),
  ];
  fill(byId("orders"), columns, jobs.slice(0, MOST_ORDERS)).forEach((row, at) => {
    if (late(jobs[at])) row.querySelector(".lateness").classList.add("late");
    if (missed(jobs[at])) row.firstChild.classList.add("late");
    row.onclick = () => {
      byId("search").value = plan.jobs[jobs[at]];
      pick([jobs[at]]);
      byId("search").scrollIntoView({ block: "nearest" });
    };
  });
  byId("listed").textContent = [
    lateness && `${number(jobs.filter(late).length)} of ${number(jobs.length)} late, listed first.`,
    jobs.length > MOST_ORDERS && `The first ${MOST_ORDERS} are shown; search for others.`,
  ].filter(Boolean).join(" ");
}

// An order's whole name finds it alone. Other text is sought in all names and details.
function search() {
  const folded = (text) => text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("ı", "i");
  const wanted = folded(byId("search").value.trim()), jobs = [...plan.jobs.keys()];
  if (!wanted) return pick(null);
  const named = jobs.filter((job) => folded(plan.named ? plan.jobs[job] : String(job)) === wanted);
  const columns = [plan.jobs, ...plan.details.map(([, cells]) => cells)];
  pick(named.length ? named : jobs.filter((job) => columns.some((cells) => folded(cells[job]).includes(wanted))));
}

function pick(jobs) {
  gantt.pick(jobs && new Set(jobs));
  byId("found").textContent = jobs ? `${number(jobs.length)} found` : "";
  showOrders();
}

function showDetails(event) {
  const table = byId("details"), row = event.buttons ? null : gantt.rowAt(event);
  table.hidden = row === null;
  if (row === null) return;
  const job = solution.job[row], [start, end] = solution.work[row], setup = solution.setups[row];
  const lines = [
    ["Order", plan.jobs[job]],
    ["Step", solution.step?.[row]],
    ["Machine", solution.lanes[solution.machine[row]]],
    ["Batch", solution.batch?.[row]],
    ["Setup", setup?.map(moment).join(" to ")],
    ["Start", moment(start)],
    ["End", moment(end)],
    ["Blocked until", solution.leaves[row] && moment(solution.leaves[row])],
    ["Lasts", amount(end - start)],
    ...jobColumns().map(([header, text]) => [header, text(job)]),
  ].filter(([, text]) => text !== undefined && text !== "");
  table.replaceChildren();
  for (const [header, text] of lines) table.insertRow().append(element("th", header), element("td", text));
  const beside = (at, size, room) => `${Math.max(0, at + size + 24 < room ? at + 14 : at - size - 14)}px`;
  table.style.left = table.style.top = 0;
  table.style.left = beside(event.clientX, table.offsetWidth, innerWidth);
  table.style.top = beside(event.clientY, table.offsetHeight, innerHeight);
}

function showFront() {
  const [across, up] = ["across", "up"].map((id) => byId(id).selectedIndex);
  const x = plan.values.map((values) => values[across]), y = plan.values.map((values) => values[up]);
  const heading = (at) => withUnit(plan.criteria[at].label, plan.criteria[at].unit);
  const axis = (at) => ({
    title: { text: heading(at), font: FONT, standoff: 10 },
    tickformat: ",~f", gridcolor: GRID, zeroline: false, automargin: true,
  });
  const hovertext = plan.values.map((values, at) => [
    `<b>Solution ${at}</b>`, ...values.slice(0, plan.traded).map((value, k) => `${heading(k)}: ${number(value)}`),
  ].join("<br>"));
  const numbered = x.length <= MOST_NUMBERED, size = numbered ? 19 : 9;
  const points = {
    x, y, hovertext, hoverinfo: "text", cliponaxis: false,
    mode: numbered ? "markers+text" : "markers", text: x.map((_, at) => String(at)),
    textfont: { size: 10, color: "white" }, marker: { color: BLUE, size, line: { color: "white", width: 1 } },
  };
  const ring = {
    x: [x[current]], y: [y[current]], mode: "markers", hoverinfo: "skip", cliponaxis: false,
    marker: { color: RED, size: size + 6, symbol: "circle-open", line: { width: 2 } },
  };
  const layout = {
    font: FONT, height: 300, margin: { l: 70, r: 30, t: 16, b: 40 }, showlegend: false, hovermode: "closest",
    xaxis: axis(across), yaxis: axis(up), uirevision: `${across} ${up}`,
  };
  byId("solution").selectedIndex = current;
  Plotly.react(byId("front"), [points, ring], layout, { ...CONFIG, doubleClick: "autosize" });
}

function start() {
  document.title = byId("title").textContent = plan.title;
  byId("status").textContent = byId("status").className = plan.status ?? "";
  byId("facts").textContent = Object.entries(plan.facts).map(([name, fact]) => `${name}: ${fact}`).join(" · ");
  byId("trade-offs").hidden = plan.values.length === 1;
  plan.values.forEach((_, at) => byId("solution").add(new Option(at)));
  ["across", "up"].forEach((id, at) => {
    for (const { label } of plan.criteria) byId(id).add(new Option(label));
    Object.assign(byId(id), { selectedIndex: at, onchange: showFront });
  });
  show(current);

  let typing;
  byId("search").oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(search, TYPING_PAUSE);
  };
  byId("solution").onchange = (event) => show(event.target.selectedIndex);
  byId("front").on?.("plotly_click", ({ points }) => show(points[0].pointIndex));
  const moves = { earlier: [-0.5, 1], later: [0.5, 1], closer: [0, 0.5], farther: [0, 2] };
  for (const id in moves) byId(id).onclick = () => gantt.move(...moves[id]);
  byId("whole").onclick = () => gantt.zoom(0, Infinity);
  byId("gantt").onmousemove = showDetails;
  byId("gantt").onmouseleave = () => (byId("details").hidden = true);
  addEventListener("resize", () => gantt.move(0, 1));
}

start();
