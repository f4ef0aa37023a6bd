// The two plots, as Plotly figures.
const content = JSON.parse(document.getElementById("content").textContent);
const { frames, views, cheaters, colours } = content;
const NAMES = { alice: "Alice", bob: "Bob" };
const INK = "#444", GREY = "#999", GRID = "#ececec";
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#333" };
// In pixels: the diameter of weight 1, and of the lightest points.
const WIDEST = 52, NARROWEST = 6;
const LIGHTEST_RING = 1e-3;
// From each of these weights up, an arrow has this width and opacity.
const ARROWS = [[0.05, 2.4, 1], [0.002, 1.4, 0.85], [0, 0.8, 0.5]];

const reach = frames.flatMap((f) => f.points).reduce((most, p) => Math.max(most, p.x, p.y), 1);
const linear = reach <= content.linearUpTo;
// Most of the weight lies below 2, and deep games have light points hundreds of times as far out.
const toAxis = (value) => (linear ? value : Math.log1p(Math.log1p(value)));
const fromAxis = (place) => (linear ? place : Math.expm1(Math.expm1(place)));
const span = toAxis(reach);

const sum = (points, key) => points.reduce((total, point) => total + point[key], 0);
const only = (frame, wanted) => ({ ...frame, points: frame.points.filter(wanted) });
const caught = (frame, party) => Math.max(0, 1 - sum(frame.points, party));
const chance = (value) => value.toFixed(6);
const diameter = (weight) => Math.max(NARROWEST, WIDEST * Math.sqrt(weight));

function describe(frame, point) {
  const [x, y, weight] = point.exact;
  return [
    `Frame ${frame.number}`, `x = ${x}`, `y = ${y}`, `weight = ${weight}`,
    ...cheaters.map((party) => `if ${NAMES[party]} cheats ≈ ${chance(point[party])}`),
  ];
}

function dots(frame, key, name, marker) {
  const wrapped = (line) => line.match(/.{1,60}/g).join("<br>");
  const lines = frame.points.map((point) => describe(frame, point));
  return {
    name, mode: "markers",
    x: frame.points.map((point) => toAxis(point.x)),
    y: frame.points.map((point) => toAxis(point.y)),
    marker: { size: frame.points.map((point) => diameter(point[key])), opacity: 1, ...marker },
    customdata: lines.map((parts) => parts.join(" · ")),
    hovertext: lines.map((parts) => parts.map(wrapped).join("<br>")),
    hoverinfo: "text",
  };
}

function arrows(view, moves, fading, ranges) {
  const flows = moves.flatMap((move) => move.arrows);
  return ARROWS.map((style) => {
    const alike = flows.filter(([, , weight]) => ARROWS.find(([least]) => weight >= least) === style);
    return curves(view, alike, style[1], style[2] * fading, ranges);
  });
}

function curves(view, flows, width, opacity, ranges) {
  const x = [], y = [], size = [];
  const [wide, high] = [ranges.x, ranges.y].map(([low, top]) => top - low);
  for (const [from, to] of flows) {
    const ends = [frames[view.before].points[from], frames[view.frame].points[to]];
    const [[x0, y0], [x1, y1]] = ends.map((point) => [toAxis(point.x), toAxis(point.y)]);
    // A shorter arrow would be all head, and point anywhere.
    if (Math.hypot((x1 - x0) / wide, (y1 - y0) / high) < 0.008) continue;
    // Bent, so that arrows along one line stay apart.
    const bend = Math.min(0.12, (0.04 * span) / Math.hypot(x1 - x0, y1 - y0));
    x.push(x0, (x0 + x1) / 2 - bend * (y1 - y0), x1, null);
    y.push(y0, (y0 + y1) / 2 + bend * (x1 - x0), y1, null);
    size.push(0, 0, 6 + 2.5 * width, 0);
  }
  const color = colours[view.mover];
  return {
    x, y, opacity, showlegend: false, hoverinfo: "skip",
    mode: "lines+markers", line: { color, width, shape: "spline", smoothing: 1.3 },
    marker: { color, size, opacity: 1, symbol: "arrow", angleref: "previous", line: { width: 0 } },
  };
}

// Round values for the part of an axis that is in view.
function ticks(range) {
  const [low, high] = range.map((end) => Math.max(0, fromAxis(end)));
  const round = (size) => [1, 2, 5].map((digit) => digit * 10 ** size);
  let values;
  if (linear || (1 + high) / (1 + low) < 5) {
    const wanted = Math.max(high - low, 1e-12) / 8, size = Math.floor(Math.log10(wanted));
    const step = [...round(size), 10 ** (size + 1)].find((candidate) => candidate >= wanted);
    values = Array.from({ length: 10 }, (_, k) => (Math.ceil(low / step) + k) * step);
  } else {
    // Powers of ten first, then whatever else finds room.
    const sizes = Array.from({ length: Math.ceil(Math.log10(high)) + 1 }, (_, size) => size);
    const room = (range[1] - range[0]) / 13;
    values = [];
    for (const value of [0, ...sizes.map((size) => 10 ** size), 0.5, ...sizes.flatMap(round), 0.25]) {
      const fits = values.every((kept) => Math.abs(toAxis(kept) - toAxis(value)) > room);
      if (fits && low <= value && value <= high) values.push(value);
    }
  }
  return { tickvals: values.map(toAxis), ticktext: values.map((v) => `${+v.toPrecision(13)}`) };
}

const WHOLE_PLANE = { x: [-0.06 * span, 1.06 * span], y: [-0.06 * span, 1.06 * span] };

// `cheater` adds rings of its weights, and `focus` is a move that stands out.
function planeFigure(view, { cheater, focus, ranges }) {
  const frame = frames[view.frame], data = [];
  if (view.moves) {
    const hollow = { color: "#fff", line: { color: GREY, width: 1 } };
    const key = (point) => point.exact.slice(0, 2).join(), stay = new Set(frame.points.map(key));
    const left = only(frames[view.before], (point) => !stay.has(key(point)));
    data.push(dots(left, "honest", `only in frame ${left.number}`, hollow));
  }
  const solid = { color: INK, opacity: 0.6, line: { width: 0 } };
  data.push(dots(frame, "honest", `frame ${frame.number} (area: weight)`, solid));
  if (cheater) {
    const held = only(frame, (point) => point[cheater] >= LIGHTEST_RING);
    const ring = { color: "#0000", line: { color: colours[cheater], width: 2 } };
    data.push({ ...dots(held, cheater, `if ${NAMES[cheater]} cheats`, ring), hoverinfo: "skip" });
  }
  const fading = focus ? 0.12 : view.moves?.length > 50 ? 0.4 : 1;
  if (view.moves) data.push(...arrows(view, view.moves, fading, ranges));
  if (focus) data.push(...arrows(view, [focus], 1, ranges));
  const goal = { size: 9, symbol: "x-thin", line: { color: "#009E73", width: 1.5 } };
  data.push({ ...dots(frames.at(-1), "honest", "final point", goal), hoverinfo: "skip" });
  const axis = (name, party) => ({
    title: { text: `${name} (bounds ${party})${linear ? "" : ", on a compressed scale"}` },
    range: [...ranges[name]], ...ticks(ranges[name]), gridcolor: GRID, zerolinecolor: "#ccc",
  });
  return {
    data,
    layout: {
      xaxis: axis("x", "Bob"), yaxis: axis("y", "Alice"), font: FONT, hovermode: "closest",
      margin: { l: 56, r: 8, t: 34, b: 44 }, showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant",
                itemclick: false, itemdoubleclick: false },
      hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: FONT, align: "left" },
    },
    config: { responsive: true, displayModeBar: false, doubleClick: false, showTips: false },
  };
}

function timelineFigure(place) {
  const data = cheaters.map((party) => ({
    name: NAMES[party], mode: "lines", line: { color: colours[party], width: 2 },
    x: views.map((_, k) => k + 1), y: views.map((view) => caught(frames[view.frame], party)),
    hovertemplate: "%{y:.6f}",
  }));
  const title = "Chance that the cheater has been caught, by frame (time runs to the left)";
  return {
    data,
    layout: {
      title: { text: title, font: FONT, x: 0, y: 0.96, yanchor: "top" },
      xaxis: { fixedrange: true, showgrid: false, tickformat: "d", range: [0.9, views.length + 0.1],
               dtick: views.length < 12 ? 1 : undefined },
      yaxis: { fixedrange: true, gridcolor: GRID, zerolinecolor: "#ccc", nticks: 4, tickformat: ".2f",
               rangemode: "tozero", autorangeoptions: { include: 0.04 } },
      shapes: [{ type: "line", x0: place + 1, x1: place + 1, yref: "paper", y0: 0, y1: 1,
                 line: { color: INK, width: 1, dash: "dot" } }],
      font: FONT, margin: { l: 56, r: 8, t: 26, b: 22 }, hovermode: "x unified",
      legend: { itemclick: false, itemdoubleclick: false },
    },
    config: { responsive: true, displayModeBar: false },
  };
}
