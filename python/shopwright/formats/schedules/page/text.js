// The plan's data, and its numbers, times and names as text.
"use strict";

const byId = (id) => document.getElementById(id);
const load = (id) => JSON.parse(byId(id).textContent);
const plan = load("plan");

const INK = "#22262b", BLUE = "#2f6fb0", RED = "#d1242f", GRID = "#e3e5e8";
const FONT = { family: "system-ui, sans-serif", size: 12, color: INK };
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });

// A name enters the page only through `element` or, in a chart, through `literal`.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function shortened(text, letters) {
  const all = [...text], tail = Math.floor((letters - 1) / 2);
  if (all.length <= letters) return text;
  return `${all.slice(0, letters - 1 - tail).join("")}…${all.slice(-tail).join("")}`;
}

const number = (value) => (value === null ? "" : NUMBERS.format(value));
const amount = (value) => `${number(value)} ${value === 1 ? plan.unit.slice(0, -1) : plan.unit}`.trim();
const withUnit = (label, unit) => (unit && !label.endsWith(unit) ? `${label} (${unit})` : label);

// Dates are the plant's own, so they are all worked out as if in UTC.
const dateOf = (time) => new Date(Math.round(plan.clock.start + time * plan.clock.unit));
const dayText = (date) => `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const hourText = (date) => date.toISOString().split("T")[1].slice(0, date.getUTCSeconds() ? 8 : 5);

function moment(time) {
  if (time === null || !plan.clock || Number.isNaN(+dateOf(time))) return number(time);
  const date = dateOf(time), year = date.getUTCFullYear();
  const other = year === dateOf(0).getUTCFullYear() ? "" : ` ${year}`;
  return `${dayText(date)}${other} ${hourText(date)}`;
}

// The ticks of a date axis. The first one, and each that opens a day, names its weekday and date.
function dateTicks(left, right, most) {
  const steps = [
    ...[1, 5, 15, 30].flatMap((k) => [k * SECOND, k * MINUTE]),
    ...[1, 2, 3, 6, 12].map((k) => k * HOUR),
    ...[1, 2, 7].map((k) => k * DAY),
  ].sort((a, b) => a - b);
  const from = +dateOf(left), to = +dateOf(right), least = (to - from) / most;
  const step = steps.find((own) => own >= least) ?? Math.ceil(least / (7 * DAY)) * 7 * DAY;
  const monday = 4 * DAY, moments = [];
  for (let at = Math.ceil((from - monday) / step) * step + monday; at <= to; at += step) moments.push(at);
  if (left <= 0 && moments[0] !== from) {
    if (moments[0] - from < least) moments.shift();
    moments.unshift(from);
  }
  const dates = moments.map((at) => new Date(at));
  const ticktext = dates.map((date, at) => {
    const before = dates[at - 1], year = date.getUTCFullYear();
    const newYear = before?.getUTCFullYear() === year ? "" : ` ${year}`;
    if (step >= DAY) return `${newYear || " "}<br>${dayText(date)}`;
    const sameDay = before && dayText(before) === dayText(date);
    return `${sameDay ? " " : `<b>${dayText(date)}${newYear}</b>`}<br>${hourText(date)}`;
  });
  return { tickvals: moments.map((at) => (at - plan.clock.start) / plan.clock.unit), ticktext };
}
