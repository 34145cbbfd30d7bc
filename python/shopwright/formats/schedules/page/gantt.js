// The Gantt chart. A box is [left, right, top, bottom], and lane k is centred on y = k.
// All boxes of one colour are one trace, as bars are slow by the thousand.
"use strict";

// A kind with a `faint` colour matters least: it fades in a search, and is left out below a pixel.
const MARKS = {
  "Break": { fill: "#e6e9ed", behind: true },
  "Waiting for a crane": { fill: "#f2a900", behind: true },
  "Blocked": { fill: "#f2a900", edge: "white", faint: "#fbe5b3" },
  "Setup": { fill: "#b3b9c2", edge: "white", faint: "#dde0e5" },
  "Batch capacity and fill": { fill: "rgba(0,0,0,0)", edge: INK },
  "Late job": { fill: RED },
  "Paused": { fill: "rgba(255,255,255,0.7)", edge: "#b3b9c2" },
};
const FLAGS = { "Latest end": INK, "Latest end missed": RED };
const LABEL_SIZE = 11, FEWEST_LETTERS = 6, MOST_LABELS = 1500, MOST_EDGED = 1500, HOVER_PIXELS = 3;
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = LABEL_SIZE) {
  ruler.font = `${size}px ${FONT.family}`;
  return ruler.measureText(text).width;
}

function outline(name, boxes, fill, edge, width) {
  // With edges, each box is a path. Without, one path joins them all by level and upright lines,
  // and returns the way it came, so that it encloses nothing else.
  const points = [], back = [];
  for (const [left, right, top, bottom] of boxes) {
    const turn = [left, back.at(-1)?.[1] ?? top];
    if (!width && turn[1] !== top) for (const list of [points, back]) list.push(turn);
    points.push([left, top], [right, top], [right, bottom], [left, bottom], [left, top]);
    if (width) points.push([null, null]);
    else back.push([left, top]);
  }
  const path = points.concat(back.reverse());
  const x = path.map((point) => point[0]), y = path.map((point) => point[1]);
  const line = { color: edge, width, simplify: false };
  return { name, x, y, mode: "lines", fill: "toself", fillcolor: fill, line };
}

// The most readable form of a label in a box of this many pixels, as [text, turned], if any.
function fitted(label, width, height) {
  const turned = height > width && textWidth(label) > width - 4;
  const [along, across] = turned ? [height, width] : [width, height];
  if (across < LABEL_SIZE) return null;
  for (let letters = Math.min(label.length, 60); ; letters--) {
    const text = shortened(label, letters);
    if (textWidth(text) <= along - 4) return [text, turned];
    if (letters <= FEWEST_LETTERS) return null;
  }
}

class Gantt {
  constructor(div) {
    this.div = div;
    this.picked = null;
    this.whole = true;
  }

  show(solution) {
    this.solution = solution;
    this.end = 1.01 * (solution.work.reduce((last, box) => Math.max(last, box[1]), 0) || 1);
    this.names = solution.lanes.map((name) => shortened(name, 28));
    const widest = Math.max(...this.names.map((name) => textWidth(name, FONT.size)));
    this.margin = { l: widest + 16, r: 40, t: 44, b: 4 };
    this.lane = Math.max(26, Math.min(solution.batch ? 150 : 120, 480 / solution.lanes.length));
    // A thin band leaves the box to its name.
    for (const box of solution.marks["Late job"] ?? []) box[2] = Math.max(box[2], box[3] - 4 / this.lane);
    this.zoom(...(this.whole ? [0, Infinity] : this.range));
  }

  // Show the times from `left` to `right`, or the nearest such span within the plan.
  zoom(left, right) {
    const span = Math.min(Math.max(right - left, this.end / 1e7), this.end);
    left = Math.max(0, Math.min(left, this.end - span));
    this.range = [left, left + span];
    this.whole = span === this.end;
    const first = !this.div.layout;
    Plotly.react(this.div, this.traces(), this.layout(), CONFIG);
    if (first) this.listen();
  }

  // Move by a share of the shown span, and stretch that span.
  move(share, stretch) {
    const [left, right] = this.range, span = right - left, middle = left + span * (0.5 + share);
    this.zoom(middle - (span * stretch) / 2, middle + (span * stretch) / 2);
  }

  // Pick out a set of jobs, and bring them into view. Null shows the whole plan again.
  pick(jobs) {
    this.picked = jobs;
    const boxes = this.solution.work.filter((_, row) => jobs?.has(this.solution.job[row]));
    if (!boxes.length) return this.zoom(0, Infinity);
    const left = boxes.reduce((first, box) => Math.min(first, box[0]), Infinity);
    const right = boxes.reduce((last, box) => Math.max(last, box[1]), 0);
    const around = boxes.length > 1 ? (right - left) / 10 : (right - left) * 4;
    this.zoom(left - (around || this.end / 100), right + (around || this.end / 100));
  }

  listen() {
    this.div.on("plotly_relayout", () => this.zoom(...this.div.layout.xaxis.range));
    this.div.on("plotly_doubleclick", () => this.zoom(0, Infinity));
  }

  get width() {
    return this.div.clientWidth - this.margin.l - this.margin.r;
  }

  get perPixel() {
    return (this.range[1] - this.range[0]) / this.width;
  }

  // The operation under the pointer, with its setup and blocked time. Failing that, one close by.
  rowAt({ clientX, clientY }) {
    const frame = this.div.getBoundingClientRect(), { work, setups, leaves } = this.solution;
    const x = clientX - frame.left - this.margin.l, time = this.range[0] + x * this.perPixel;
    const y = (clientY - frame.top - this.margin.t) / this.lane - 0.5;
    let nearest = null, least = HOVER_PIXELS * this.perPixel;
    if (x < 0 || x > this.width) return null;
    work.forEach(([left, right, top, bottom], row) => {
      if (y < top || y > bottom) return;
      for (const [from, to] of [[left, leaves[row] ?? right], setups[row] ?? [left, right]]) {
        const distance = Math.max(from - time, time - to, 0);
        if (distance < least) [nearest, least] = [row, distance];
      }
    });
    return nearest;
  }

  traces() {
    const { work, job, shade, marks, flags } = this.solution;
    const [left, right] = this.range, perPixel = this.perPixel;
    // A span on either side is drawn too, which a drag brings into view.
    const first = 2 * left - right, last = 2 * right - left;
    const near = (box) => box[1] >= first && box[0] <= last;
    const cut = ([from, to, ...heights]) => [Math.max(from, first), Math.min(to, last), ...heights];
    const colours = plan.palette.map(() => []), others = [], picked = [], slivers = [];
    let shown = 0;
    work.forEach((box, row) => {
      if (!near(box)) return;
      const faded = this.picked && !this.picked.has(job[row]);
      (faded ? others : colours[shade[row]]).push(cut(box));
      if (this.picked && !faded) picked.push(cut(box));
      if (box[0] === box[1]) slivers.push(box);
      shown += box[1] >= left && box[0] <= right;
    });
    // Edges would swallow boxes that are a pixel or two wide, and are slow by the thousand.
    const edge = shown > Math.min(MOST_EDGED, (this.width / 5) * this.names.length) ? 0 : 0.8;
    const marked = (behind) => Object.entries(MARKS)
      .filter(([name, style]) => marks[name] && behind === Boolean(style.behind))
      .map(([name, { fill, faint, edge: colour }]) => {
        const visible = (box) => near(box) && !(faint && box[1] - box[0] < perPixel);
        const boxes = marks[name].filter(visible).map(cut);
        return outline(name, boxes, (this.picked && faint) || fill, colour, colour ? edge : 0);
      });
    return [
      ...marked(true),
      outline("Other job", others, "#f0f2f4", "#cfd4da", edge),
      ...colours.map((boxes, at) => outline("Job", boxes, plan.palette[at], "white", edge)),
      outline("Instant", slivers, INK, INK, 1),
      ...marked(false),
      outline("Found", picked, "rgba(0,0,0,0)", INK, picked.length > 500 ? edge : 2),
      ...Object.entries(flags).flatMap(([name, own]) => this.flags(name, own)),
      ...this.labels(),
    ].filter((trace) => trace.x.length);
  }

  // A pointer at each latest end, on a line from its job's end.
  flags(name, marks) {
    const color = FLAGS[name];
    const x = marks.flatMap(([end, latest]) => [end, end, latest, null]);
    const y = marks.flatMap(([, , height]) => [height + 0.08, height, height, null]);
    const marker = { color, symbol: "triangle-down", size: 8 };
    return [
      { x, y, mode: "lines", line: { color, width: 0.7 } },
      { name, x: marks.map((mark) => mark[1]), y: marks.map((mark) => mark[2]), mode: "markers", marker },
    ];
  }

  // Names stand in unseen bars, one trace across and one upright, wherever they have room.
  labels() {
    const { work, room, job, notes } = this.solution, perPixel = this.perPixel;
    const traces = [0, -90].map((textangle) => ({
      type: "bar", orientation: "h", base: [], x: [], y: [], width: [], text: [], textangle, zorder: 1,
      textposition: "inside", insidetextanchor: "middle", constraintext: "none",
      textfont: { size: LABEL_SIZE, color: INK }, marker: { color: "rgba(0,0,0,0)", line: { width: 0 } },
    }));
    const add = (from, to, top, bottom, label) => {
      const left = Math.max(from, this.range[0]), length = Math.min(to, this.range[1]) - left;
      if (length < LABEL_SIZE * perPixel || traces[0].x.length + traces[1].x.length > MOST_LABELS) return;
      const fit = fitted(label, length / perPixel, (bottom - top) * this.lane);
      if (!fit) return;
      const entries = { base: left, x: length, y: (top + bottom) / 2, width: bottom - top, text: literal(fit[0]) };
      for (const key in entries) traces[+fit[1]][key].push(entries[key]);
    };
    work.forEach((box, row) => {
      const [from, to] = room?.[row] ?? box;
      const seen = to > this.range[0] && from < this.range[1];
      const label = plan.named ? plan.jobs[job[row]] : String(job[row]);
      add(...(seen ? [from, to] : box.slice(0, 2)), box[2], box[3], label);
    });
    for (const note of notes) add(...note);
    return traces;
  }

  layout() {
    const lanes = this.names.length;
    const ticks = plan.clock
      ? dateTicks(...this.range, this.width / 110)
      : { tickformat: ",~f", title: { text: withUnit("Time", plan.unit), font: FONT, standoff: 2 } };
    return {
      font: FONT, margin: this.margin, height: lanes * this.lane + this.margin.t + this.margin.b,
      showlegend: false, hovermode: false, dragmode: "zoom", barmode: "overlay",
      xaxis: {
        type: "linear", range: [...this.range], side: "top", gridcolor: GRID, zeroline: false,
        ticks: "outside", ticklen: 3, tickcolor: GRID, tickangle: 0, ...ticks,
      },
      yaxis: {
        type: "linear", range: [lanes - 0.5, -0.5], fixedrange: true, showgrid: false, zeroline: false,
        tickvals: this.names.map((_, at) => at), ticktext: this.names.map(literal),
        ticks: "outside", ticklen: 6, tickcolor: "white",
      },
    };
  }
}
