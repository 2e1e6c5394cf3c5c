// The smooth firm of book/linelot/game, for readers with no kernel. The page holds its costs, its optimal
// rule and each seed's sales. The browser tests hold this file to the same results as lib's.
(() => {
  "use strict";

  const { drawChart } = window.linelot;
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

  function lastBill(firm, states) {
    const parts = Object.entries(bill(firm, states.at(-2), states.at(-1)));
    return parts.map(([name, part]) => `${name} $${whole(part)}`).join(", ");
  }

  function news(firm, states, months) {
    const { production, inventory, sales } = states.at(-1);
    const text =
      `Month ${states.length} of ${months}. Buyers take ${whole(sales)} cars from your lot of ` +
      `${whole(inventory)}, which leaves ${whole(inventory - sales)}. ` +
      `Last month you built ${whole(production)}.`;
    if (states.length === 1) return text;
    return `${text}\nLast month's bill: ${lastBill(firm, states)}. So far: $${whole(cost(firm, states))}.`;
  }

  function verdict(firm, managers) {
    const [yours, rule] = Object.values(managers).map((states) => score(firm, states));
    const gap = Math.round(yours.cost) - Math.round(rule.cost);
    const luck = gap < 0 ? " The rule is best on average, so that was luck or foresight." : "";
    return (
      `Month ${managers.you.length - 1}'s bill: ${lastBill(firm, managers.you)}. Your successor pays ` +
      `$${whole(yours.handover)} to put right what you left, and that is charged to you.\n` +
      `You paid $${whole(yours.cost)} in all. ` +
      `On the same sales the optimal rule paid $${whole(rule.cost)}, so you ` +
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

  // What the board shows of a game: its words, and a function that draws it at a given width.
  function tell(firm, seed, decisions) {
    const sales = firm.sales[seed];
    const months = sales.length - 1;
    const you = [{ production: firm.normal, inventory: firm.target * firm.normal, sales: sales[0] }];
    for (const cars of decisions) you.push(after(you.at(-1), cars, sales[you.length]));
    const over = decisions.length === months;
    const managers = over ? { you, "the rule": byTheRule(firm, you[0], sales.slice(1)) } : { you };
    const text = over ? verdict(firm, managers) : news(firm, you, months);
    return { over, text, draw: (width) => chart(firm, managers, months, width) };
  }

  window.linelot.tellGame = tell;
})();
