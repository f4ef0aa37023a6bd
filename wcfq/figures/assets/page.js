// The controls and the text. All text enters as text nodes, never as markup.
const MOST_MOVES = 100;
const byId = (id) => document.getElementById(id);
const [slider, plane, timeline] = ["slider", "plane", "timeline"].map(byId);
const state = { cheater: "", focus: null, ranges: WHOLE_PLANE };

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[children].flat());
  return made;
}

const named = (party) => element("b", NAMES[party], { className: party });
const faint = (children) => element("p", children, { className: "faint" });
const cells = (tag, texts) => texts.map((text) => element(tag, text));
const table = (id, header, bodies) =>
  element("table", [element("thead", element("tr", cells("th", header))), ...bodies], { id });
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const short = (value) => `${+value.toPrecision(6)}`;

function stepsPart({ steps, frame, before }) {
  const heading = element("h3", `In the protocol, from frame ${frames[frame].number} to ${frames[before].number}`);
  if (!steps.length) return [heading, element("p", "A raise needs no message and no gate.")];
  const costs = "gates" in steps[0];
  const rows = steps.map((step) => element("tr", cells("td", [
    `${step.number ?? ""}`, [named(step.party), ` ${step.does}`],
    ...(costs ? [step.sent ? counted(step.sent, "qubit") : "–"] : []),
    ...(costs ? [step.gates, step.cx, step.checks].map((n) => n.toLocaleString("en")) : []),
  ])));
  const header = costs ? ["Step", "", "Sends", "Gates", "CX", "Checks"] : ["", ""];
  return [heading, table("steps", header, [element("tbody", rows)])];
}

function pointRow(frame, index, mark = "●") {
  const point = frame.points[index];
  const weights = cheaters.map((party) => {
    const change = point[party] - point.honest;
    const depth = Math.min(100, 150 * Math.sqrt(Math.abs(change)));
    const style = `background: color-mix(in srgb, var(--${change > 0 ? "more" : "less"}) ${depth.toFixed()}%, white)`;
    return element("td", chance(point[party]), { style });
  });
  const honest = point.honest < 1e-6 ? point.honest.toExponential(2) : chance(point.honest);
  const texts = [`${mark} frame ${frame.number}`, short(point.x), short(point.y), honest];
  const onmouseenter = () => (byId("readout").textContent = describe(frame, point).join(" · "));
  return element("tr", [...cells("td", texts), ...weights], { onmouseenter });
}

function weightsTable(bodies) {
  const header = ["", "x", "y", "Honest", ...cheaters.map((party) => [named(party), " cheats"])];
  const [more, less] = ["more", "less"].map((word) => element("span", word, { className: word }));
  const key = cheaters.length ? [" An optimal cheater puts ", more, " or ", less, " weight there."] : [];
  return [
    faint(["Rounded values; point at a row for the exact ones.", ...key]),
    element("div", table("moves", header, bodies), { className: "scrolling" }),
  ];
}

function movesPart(view) {
  const bodies = view.moves.slice(0, MOST_MOVES).map((move) => {
    const title = [element("b", move.kind), move.solver ? ` · solver ${move.solver}` : ""];
    const focusOn = (focus) => () => drawPlane({ focus });
    return element("tbody", [
      element("tr", element("th", title, { colSpan: 4 + cheaters.length })),
      ...move.before.map((index) => pointRow(frames[view.before], index, "○")),
      ...move.after.map((index) => pointRow(frames[view.frame], index)),
    ], { onmouseenter: focusOn(move), onmouseleave: focusOn(null) });
  });
  const cut = view.moves.length > MOST_MOVES ? `, of which the ${MOST_MOVES} heaviest are listed` : "";
  return [element("h3", counted(view.moves.length, "move") + cut), ...weightsTable(bodies)];
}

function caughtPart(view) {
  if (!cheaters.length) return [];
  const rows = cheaters.map((party) => {
    const [earlier, later] = [view.frame, view.before].map((k) => caught(frames[k], party));
    const chances = [earlier, Math.max(0, later - earlier)].map(chance);
    return element("tr", cells("td", [[named(party), " cheats"], ...chances]));
  });
  const header = ["", "Caught in earlier steps", "Caught in these steps"];
  return [table("caught", header, [element("tbody", rows)])];
}

function firstFramePart() {
  const rows = frames[0].points.map((_, index) => pointRow(frames[0], index));
  return [
    element("h2", "Frame 1: how the flip ends"),
    ...content.endings.map((ending) => element("p", ending)),
    element("p", "Move the slider, or press the arrow keys, to follow the game to its final point."),
    element("h3", "Weights"),
    ...weightsTable([element("tbody", rows)]),
  ];
}

function transitionPart(view) {
  const title = [`Transition ${frames[view.before].number}: `, named(view.mover), ` moves, ${view.direction}ly`];
  return [
    element("h2", title), ...(view.steps ? stepsPart(view) : []),
    ...caughtPart(view), ...movesPart(view),
  ];
}

function drawPlane(change) {
  return Plotly.react(plane, planeFigure(views[slider.value], Object.assign(state, change)));
}

function goTo(place) {
  slider.value = place;
  const shown = slider.valueAsNumber, view = views[shown];
  const position = `Frame ${frames[view.frame].number} of ${frames.at(-1).number}`;
  byId("position").textContent = slider.ariaValueText = position;
  byId("previous").disabled = shown === 0;
  byId("next").disabled = shown === views.length - 1;
  byId("transition").replaceChildren(...(view.moves ? transitionPart(view) : firstFramePart()));
  drawPlane({ focus: null });
  if (cheaters.length) Plotly.react(timeline, timelineFigure(shown));
}

for (const [party, colour] of Object.entries(colours)) document.body.style.setProperty(`--${party}`, colour);
byId("summary").append(...content.summary.map(([term, value]) => element("div", [element("dt", term), element("dd", value)])));
byId("notes").append(...content.notes.map((note) => element("p", note, { className: "note" })));
byId("rings").hidden = timeline.hidden = !cheaters.length;
// Room for the longest text, so that the slider stays put.
byId("position").style.width = `${12 + 2 * frames.at(-1).number.length}ch`;
slider.max = views.length - 1;
goTo(0);

slider.oninput = () => goTo(slider.value);
byId("previous").onclick = () => goTo(slider.valueAsNumber - 1);
byId("next").onclick = () => goTo(slider.valueAsNumber + 1);
byId("rings").onchange = (event) => drawPlane({ cheater: event.target.value });
document.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(slider.valueAsNumber + step);
};
plane.on("plotly_hover", ({ points }) => (byId("readout").textContent = points[0].customdata));
plane.on("plotly_doubleclick", () => drawPlane({ ranges: WHOLE_PLANE }));
// After a zoom: keep it for the other frames, and choose new ticks.
plane.on("plotly_relayout", () => drawPlane({ ranges: { x: plane.layout.xaxis.range, y: plane.layout.yaxis.range } }));
if (cheaters.length) timeline.on("plotly_click", ({ points }) => goTo(points[0].pointIndex));
