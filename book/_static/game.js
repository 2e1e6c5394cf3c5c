// The smooth firm of book/linelot/game, for readers with no kernel. The page holds its costs, its optimal
// rule and each seed's sales. The browser tests hold this file to the same results as lib's.
(() => {
  "use strict";

  const { html, drawChart } = window.linelot;
  const DEMAND = "sales, and the lot's target";
  const whole = (x) => (Math.round(x) + 0).toLocaleString("en-US"); // + 0 turns -0 into 0
  const sum = (values) => values.reduce((total, value) => total + value, 0);

  function deviation(values) {
    const mean = sum(values) / values.length;
    return Math.sqrt(sum(values.map((value) => (value - mean) ** 2)));
  }

  // A state is last month's production and closing stock, and this month's sales.
  function after(state, production, sales) {
    return { production, inventory: state.inventory + production - state.sales, sales };
  }

  function bill(firm, state, next) {
    const [level, change, lot] = firm.weights;
    return {
      pace: level * (next.production - firm.normal) ** 2,
      change: change * (next.production - state.production) ** 2,
      lot: lot * (next.inventory - firm.target * next.sales) ** 2,
    };
  }

  function best({ normal, target, slopes }, { production, inventory, sales }) {
    const gaps = [production - normal, inventory - target * normal, sales - normal];
    return normal + sum(gaps.map((gap, i) => slopes[i] * gap));
  }

  function cost(firm, states) {
    return sum(states.slice(1).flatMap((next, t) => Object.values(bill(firm, states[t], next))));
  }

  // The states that follow `first` when the optimal rule meets these sales.
  function byTheRule(firm, first, sales) {
    const states = [first];
    for (const sold of sales) states.push(after(states.at(-1), best(firm, states.at(-1)), sold));
    return states;
  }

  function score(firm, states) {
    const last = states.at(-1);
    const expected = Array.from(
      { length: firm.successor_months },
      (_, t) => firm.normal + firm.persistence ** (t + 1) * (last.sales - firm.normal),
    );
    const handover = cost(firm, byTheRule(firm, last, expected));
    const built = states.slice(1).map((state) => state.production);
    const sold = states.slice(0, -1).map((state) => state.sales);
    return { cost: cost(firm, states) + handover, handover, ratio: deviation(built) / deviation(sold) };
  }

  function news(firm, states, months) {
    const { production, inventory, sales } = states.at(-1);
    const text =
      `Month ${states.length} of ${months}. Buyers take ${whole(sales)} cars from your lot of ` +
      `${whole(inventory)}, which leaves ${whole(inventory - sales)}. ` +
      `Last month you built ${whole(production)}.`;
    if (states.length === 1) return text;
    const parts = Object.entries(bill(firm, states.at(-2), states.at(-1)));
    const itemised = parts.map(([name, part]) => `${name} $${whole(part)}`).join(", ");
    return `${text}\nLast month's bill: ${itemised}. So far: $${whole(cost(firm, states))}.`;
  }

  function verdict(yours, rule) {
    const gap = Math.round(yours.cost) - Math.round(rule.cost);
    const luck = gap < 0 ? " The rule is best on average, so that was luck or foresight." : "";
    return (
      `You paid $${whole(yours.cost)}, which includes $${whole(yours.handover)} for what you left ` +
      `to your successor. On the same sales the optimal rule paid $${whole(rule.cost)}, so you ` +
      `paid $${whole(Math.abs(gap))} ${luck ? "less" : "more"}.${luck}\n` +
      `You ${yours.ratio > 1 + 1e-9 ? "amplified" : "did not amplify"} demand: your production ` +
      `varied ${yours.ratio.toFixed(2)} times as much as sales, and the rule's ${rule.ratio.toFixed(2)}.`
    );
  }

  function chart(firm, managers, months, width) {
    const x = Array.from({ length: months + 1 }, (_, t) => t);
    const sales = [firm.normal, ...managers.you.map((state) => state.sales)];
    const names = [DEMAND, ...Object.keys(managers)];
    const lines = (demand, part) =>
      [demand, ...Object.values(managers).map((states) => states.map((state) => state[part]))].map(
        (line) => x.map((t) => line[t] ?? null),
      );
    const panel = (ylabel, middle) => ({ ylabel, span: [0.8 * middle, 1.2 * middle], x, names });
    const panels = [
      panel("Cars sold and built", firm.normal),
      panel("Cars on the lot", firm.target * firm.normal),
    ];
    const targets = sales.map((sold) => firm.target * sold);
    const both = [lines(sales, "production"), lines(targets, "inventory")];
    return drawChart({ xlabel: "Month", names, panels }, both, "Run the line", width);
  }

  function control(tag, properties, ...children) {
    return Object.assign(html(tag, "", ...children), properties);
  }

  function start(board, firm) {
    const view = board.querySelector(".ll-view");
    const status = control("p", { className: "ll-news", role: "status", tabIndex: -1 });
    const cars = control("input", { type: "number", min: 0, max: firm.most, required: true, inputMode: "numeric" });
    const nudge = (text, label, step) =>
      control("button", { type: "button", ariaLabel: label, onclick: () => cars.stepUp(step) }, text);
    const form = html(
      "form",
      "ll-row",
      html("label", "", "Cars ", cars),
      nudge("−", "One fewer", -1),
      nudge("+", "One more", 1),
      control("button", { type: "submit" }, "Build"),
    );
    const name = control("input", { type: "text", size: 14 });
    const line = html("p", "ll-result");
    const ending = html("div", "", html("label", "ll-row", "Your name", name), "Your result line, for pooling:", line);
    const seed = html("select", "", ...Object.keys(firm.sales).map((each) => new Option(each)));
    const again = control("button", { type: "button" }, "Start again");
    view.before(status, form);
    view.after(ending, html("div", "ll-row", html("label", "", "Seed ", seed), again));

    let sales, states, drawnWidth;

    function show() {
      const months = sales.length - 1;
      const over = states.length > months;
      const managers = { you: states };
      if (over) managers["the rule"] = byTheRule(firm, states[0], sales.slice(1));
      status.textContent = over
        ? verdict(score(firm, states), score(firm, managers["the rule"]))
        : news(firm, states, months);
      [form.hidden, ending.hidden] = [over, !over];
      const decisions = states.slice(1).map((state) => state.production);
      const player = name.value.trim().replace(/\s+/g, " ") || "No name";
      line.textContent = `${player}, smooth, ${seed.value}, ${decisions.join(" ")}`;
      drawnWidth = view.clientWidth;
      view.replaceChildren(...chart(firm, managers, months, drawnWidth));
    }

    function begin() {
      sales = firm.sales[seed.value];
      states = [{ production: firm.normal, inventory: firm.target * firm.normal, sales: sales[0] }];
      cars.value = firm.normal;
      show();
    }

    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (form.hidden) return;
      states.push(after(states.at(-1), cars.valueAsNumber, sales[states.length]));
      show();
      if (form.hidden) status.focus();
      else if (document.activeElement === cars) cars.select();
    });
    name.addEventListener("input", show);
    seed.addEventListener("change", begin);
    again.addEventListener("click", begin);
    new ResizeObserver(() => {
      if (view.clientWidth !== drawnWidth) requestAnimationFrame(show);
    }).observe(view);
    seed.value = firm.seed;
    begin();
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const script of document.querySelectorAll(".ll-game > script")) {
      start(script.parentElement, JSON.parse(script.textContent));
    }
  });
})();
