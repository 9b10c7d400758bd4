// <round-chart> draws figures by round. A pointer or the arrow keys choose the round that is read out.

const MARKS = ["●", "■", "▲", "◆", "▼", "✚", "★"];
const COLOURS = 6;
const MARGIN = { left: 46, right: 8, top: 7, bottom: 5, axis: 18 };
const HEIGHT = { lines: 136, bars: 58, ranges: 58 };
const LEAST_ROUNDS = 6;

function make(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const element = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The least of 1, 2, 5, 10 … that covers the span in so many steps.
function stepFor(span, steps) {
  const power = 10 ** Math.floor(Math.log10(span / steps));
  return [1, 2, 5, 10].map((n) => n * power).find((step) => span / step <= steps);
}

function scaleFor(panel, rounds) {
  const stack = (round) => panel.series.reduce((sum, { values }) => sum + Number(values.get(round) ?? 0), 0);
  const figures = panel.kind === "bars" ? rounds.map(stack) : panel.series.flatMap(({ values }) => [...values.values()].flat());
  const whole = figures.every(Number.isInteger);
  const most = Math.max(...figures, whole ? 1 : 0);
  const least = whole ? 0 : Math.min(...figures, most * 0.9);
  const step = Math.max(stepFor(most - least || 1, panel.kind === "lines" ? 4 : 2), whole ? 1 : 0);
  const [low, high] = [Math.floor(least / step), Math.ceil(most / step)];
  const places = Math.max(0, -Math.floor(Math.log10(step)));
  return Array.from({ length: Math.max(high - low, 1) + 1 }, (_, n) => ((low + n) * step).toFixed(places));
}

const written = (value) => (Array.isArray(value) ? value.join("–") : String(value ?? "–"));

class RoundChart extends HTMLElement {
  #observer = new ResizeObserver(() => this.clientWidth !== this.width && this.draw());

  constructor() {
    super();
    const point = (event) => this.choose(Math.round((event.clientX - this.getBoundingClientRect().left - this.x(0)) / this.pitch));
    this.addEventListener("pointermove", point);
    this.addEventListener("pointerdown", point);
    this.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || this === document.activeElement || this.choose(null));
    this.addEventListener("blur", () => this.choose(null));
    this.addEventListener("keydown", (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };
      if (!(event.key in steps) || event.altKey) return;
      event.preventDefault();
      this.choose((this.round ?? this.last) + steps[event.key]);
    });
  }

  connectedCallback() {
    const panels = JSON.parse(this.dataset.panels);
    const names = [...new Set(panels.flatMap((panel) => panel.series.map(([name]) => name)).filter(Boolean))];
    this.panels = panels.map((panel) => ({
      ...panel,
      series: panel.series.map(([name, values]) => ({
        name,
        values: new Map(values),
        mark: name && MARKS[names.indexOf(name) % MARKS.length],
        colour: name ? `series-${names.indexOf(name) % COLOURS}` : "series-plain",
      })),
    }));
    for (const panel of this.panels) panel.last = Math.max(1, ...panel.series.flatMap(({ values }) => [...values.keys()]));
    this.last = Math.max(1, ...this.panels.map((panel) => panel.last));
    this.round = null;
    Object.assign(this, { tabIndex: 0, role: "slider", ariaLabel: this.dataset.title, ariaValueMin: 1, ariaValueMax: this.last });
    this.draw();
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
  }

  x(round) {
    return MARGIN.left + (round - 0.5) * this.pitch;
  }

  draw() {
    this.width = this.clientWidth;
    const slots = Math.max(this.last, LEAST_ROUNDS);
    this.pitch = Math.max(this.width - MARGIN.left - MARGIN.right, 1) / slots;
    this.replaceChildren();
    const rounds = Array.from({ length: this.last }, (_, n) => n + 1);
    this.readers = this.panels.map((panel) => this.drawPanel(panel, rounds));
    const axis = make(this, "svg", { viewBox: `0 0 ${this.width} ${MARGIN.axis}` });
    make(axis, "text", { x: MARGIN.left - 6, y: 12, "text-anchor": "end" }, "Round");
    const every = Math.max(1, stepFor(slots, Math.max(2, this.width / 45)));
    for (const round of rounds.filter((n) => n % every === 0)) {
      make(axis, "text", { x: this.x(round), y: 12, "text-anchor": "middle" }, round);
    }
    this.choose(this.round);
  }

  // Returns a function that moves the panel's cursor to a round, and says what it reads there.
  drawPanel(panel, rounds) {
    const head = make(this, "div", { class: "chart-head" });
    const title = make(head, "span", { class: "chart-title" });
    const readings = panel.series.map(({ name, mark, colour }) => {
      const item = make(head, "span", { class: "chart-reading" });
      if (name) item.append(make(item, "span", { class: colour }, mark), ` ${name} `);
      return make(item, "b");
    });
    const height = HEIGHT[panel.kind];
    const svg = make(this, "svg", { viewBox: `0 0 ${this.width} ${height}` });
    const cursor = make(svg, "rect", { class: "chart-cursor", width: this.pitch, height });
    const ticks = scaleFor(panel, rounds);
    const y = (value) => MARGIN.top + (height - MARGIN.top - MARGIN.bottom) * (ticks.at(-1) - value) / (ticks.at(-1) - ticks[0]);
    for (const tick of ticks) {
      make(svg, "path", { class: "chart-rule", d: `M${MARGIN.left} ${Math.round(y(tick)) + 0.5}H${this.width - MARGIN.right}` });
      make(svg, "text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
    }
    const width = Math.min(this.pitch * 0.62, 22);
    const stacked = new Map();
    for (const { values, colour } of panel.series) {
      if (panel.kind === "lines") {
        const points = [...values].map(([round, value]) => `${this.x(round)},${y(value)}`);
        make(svg, "polyline", { class: colour, points: points.join(" ") });
        continue;
      }
      for (const [round, value] of values) {
        const below = stacked.get(round) ?? 0;
        const [low, high] = panel.kind === "ranges" ? value : [below, below + Number(value)];
        if (panel.kind === "bars") stacked.set(round, high);
        const tall = Math.max(y(low) - y(high), panel.kind === "ranges" ? 3 : 0);
        make(svg, "rect", { class: `chart-bar ${colour}`, x: this.x(round) - width / 2, y: y(high), width, height: tall });
      }
    }
    const marks = make(svg, "g");
    const unit = panel.unit && ` ${panel.unit}`;
    return (round) => {
      cursor.setAttribute("x", this.x(round - 0.5));
      title.textContent = `${panel.title}, round ${round}`;
      make(title, "small", {}, unit || ":");
      marks.replaceChildren();
      const said = panel.series.map(({ name, values, mark, colour }, index) => {
        readings[index].textContent = written(values.get(round));
        if (!values.has(round)) return "";
        if (panel.kind === "lines") make(marks, "text", { class: `chart-mark ${colour}`, x: this.x(round), y: y(values.get(round)) }, mark || MARKS[0]);
        return `${name} ${written(values.get(round))}`.trim();
      }).filter(Boolean);
      return said.length ? `${panel.title}, round ${round}: ${said.join(", ")}${unit}.` : "";
    };
  }

  // With no round chosen, each panel reads its own latest.
  choose(round) {
    this.round = round === null ? null : Math.min(Math.max(round, 1), this.last);
    this.ariaValueNow = this.round ?? this.last;
    this.ariaValueText = this.readers.map((read, index) => read(this.round ?? this.panels[index].last)).join(" ").trim();
  }
}

customElements.define("round-chart", RoundChart);
