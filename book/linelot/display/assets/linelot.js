// Brings the built book's sliders to life, from the frames that `explore` wrote into the page.
(() => {
  "use strict";

  const DASHES = ["", "7 4", "8 3 2 3", "2 3"];
  const COLOURS = 6;
  const HEIGHT = 250;
  const NARROWEST_PANEL = 290;
  const MARGIN = { left: 64, right: 18, top: 8, bottom: 42 };

  function html(tag, className, ...children) {
    const element = document.createElement(tag);
    element.className = className;
    element.append(...children);
    return element;
  }

  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  // Up to eight round numbers between low and high, at least `finest` apart.
  function ticks(low, high, finest = 0) {
    const rough = Math.max((high - low) / 8, finest);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
    const values = [];
    for (let i = Math.ceil(low / step); i * step <= high; i++) {
      values.push(Number((i * step).toPrecision(10)));
    }
    return values;
  }

  function stroke(index) {
    return {
      fill: "none",
      stroke: `var(--ll-${index % COLOURS})`,
      "stroke-width": 2.2,
      "stroke-dasharray": DASHES[index % DASHES.length],
    };
  }

  function drawPanel(layout, panel, lines, width, title) {
    const values = [...lines.flat().filter((value) => value !== null), ...panel.span];
    const room = 0.04 * (Math.max(...values) - Math.min(...values)) || 1;
    const [low, high] = [Math.min(...values) - room, Math.max(...values) + room];
    const first = Math.min(...panel.x);
    const last = Math.max(...panel.x) > first ? Math.max(...panel.x) : first + 1;
    const [left, right] = [MARGIN.left, width - MARGIN.right];
    const [top, bottom] = [MARGIN.top, HEIGHT - MARGIN.bottom];
    const x = (value) => left + ((value - first) / (last - first)) * (right - left);
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    const label = (text, attributes) =>
      svg("text", { "text-anchor": "middle", ...attributes }, String(text).replace(/^-/, "−"));

    const description = `${title}; ${panel.ylabel} against ${layout.xlabel}: ${panel.names.join(", ")}`;
    const picture = svg("svg", { width, height: HEIGHT, role: "img", "aria-label": description });
    for (const tick of ticks(low, high)) {
      const colour = tick === 0 ? "currentColor" : "var(--ll-rule)";
      picture.append(
        svg("path", { d: `M${left},${y(tick)}H${right}`, stroke: colour, "stroke-width": 0.7 }),
        label(tick, { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }),
      );
    }
    for (const tick of ticks(first, last, panel.x.every(Number.isInteger) ? 1 : 0)) {
      picture.append(label(tick, { x: x(tick), y: bottom + 17 }));
    }
    picture.append(
      label(layout.xlabel, { x: (left + right) / 2, y: HEIGHT - 6 }),
      label(panel.ylabel, { transform: `translate(13,${(top + bottom) / 2}) rotate(-90)` }),
    );
    lines.forEach((line, i) => {
      const points = line.map((value, j) => {
        if (value === null) return "";
        return `${j === 0 || line[j - 1] === null ? "M" : "L"}${x(panel.x[j])},${y(value)}`;
      });
      const style = stroke(layout.names.indexOf(panel.names[i]));
      picture.append(svg("path", { class: "ll-line", d: points.join(""), ...style }));
    });
    return picture;
  }

  // `lines` holds each panel's lines, and `available` is a width in pixels.
  function drawChart(layout, lines, title, available) {
    const fit = Math.max(1, Math.floor(available / NARROWEST_PANEL));
    // The browser may have rounded the available width up.
    const width = Math.floor(Math.min(640, (available - 1) / Math.min(fit, layout.panels.length)));
    const keys = layout.names.map((name, i) => {
      const sample = svg("path", { d: "M0,4H28", ...stroke(i) });
      return html("span", "", svg("svg", { width: 28, height: 8, "aria-hidden": true }, sample), name);
    });
    const panels = layout.panels.map((panel, i) => drawPanel(layout, panel, lines[i], width, title));
    return [html("div", "ll-legend", ...keys), html("div", "ll-panels", ...panels)];
  }

  function drawFrame(data, frame, available) {
    if ("message" in frame) return [html("p", "ll-message", data.pool[frame.message])];
    if ("layout" in frame) {
      const lines = frame.lines.map((panel) => panel.map((index) => data.pool[index]));
      const chart = drawChart(data.pool[frame.layout], lines, data.title, available);
      return [...chart, html("p", "ll-note", data.pool[frame.caption])];
    }
    const image = html("img", "ll-image");
    image.src = data.pool[frame.image];
    image.alt = data.pool[frame.alt];
    return [image];
  }

  function start(explorer) {
    const data = JSON.parse(explorer.querySelector("script").textContent);
    const inputs = [...explorer.querySelectorAll("input")];
    const view = explorer.querySelector(".ll-view");
    let drawnWidth = 0;

    function update() {
      let position = 0;
      inputs.forEach((input, i) => {
        const text = data.texts[i][input.value];
        input.nextElementSibling.textContent = text;
        input.setAttribute("aria-valuetext", text);
        position = position * data.texts[i].length + Number(input.value);
      });
      // Keep the height while the frame is swapped, so that the page does not jump.
      if (drawnWidth === view.clientWidth) view.style.minHeight = `${view.offsetHeight}px`;
      else view.style.minHeight = "";
      drawnWidth = view.clientWidth;
      view.replaceChildren(...drawFrame(data, data.frames[position], drawnWidth || NARROWEST_PANEL));
    }

    for (const input of inputs) {
      input.disabled = false;
      input.addEventListener("input", update);
    }
    new ResizeObserver(() => {
      if (view.clientWidth !== drawnWidth) requestAnimationFrame(update);
    }).observe(view);
    update();
  }

  window.linelot = { html, drawChart }; // for the game

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".ll-explorer").forEach(start);
  });
})();
