// The fields of the best cut. The figures are those of sensitivity/merit.py, and the search is CutTable.best_cut.
"use strict";

(() => {
  const field = (id) => document.getElementById(id);
  const { least, methods } = JSON.parse(field("cut-data").textContent);
  const WHOLE = 2; // after the two halves
  const STEP = 1e-4;
  const clip = (efficiency) => Math.min(1, Math.max(0, efficiency));

  const FIGURES = {
    "s/sqrt(s+b)": ({ s, b }) => s / Math.sqrt(s + b),
    "s/sqrt(b)": ({ s, b }) => s / Math.sqrt(b),
    punzi: ({ efficiency, b }) => efficiency / (3 / 2 + Math.sqrt(b)),
    asimov({ s, b, variance }) {
      const absorbed = variance ? Math.log1p((variance * s) / (1 + variance * b)) / variance : s;
      return Math.sqrt(2 * Math.max((s + b) * Math.log1p(s / (b * (1 + variance * (s + b)))) - absorbed, 0));
    },
  };

  // The figure as a function of the signal and background efficiency.
  function meritFor(figure, yields, uncertainty) {
    return (efficiencies) => {
      const [efficiency, background] = efficiencies.map(clip);
      const value = FIGURES[figure]({ efficiency, s: yields[0] * efficiency, b: yields[1] * background, variance: uncertainty ** 2 });
      return Number.isFinite(value) ? value : 0;
    };
  }

  const fourDigits = (value) => (Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(4));

  function withUncertainty(merit, given, variances) {
    const efficiencies = given.map(clip);
    const value = merit(efficiencies);
    const slope = (k) => (value - merit(efficiencies.with(k, efficiencies[k] * (1 - STEP)))) / (STEP * efficiencies[k] || 1);
    const error = Math.hypot(...variances.map((variance, k) => slope(k) * Math.sqrt(variance)));
    if (!error) return fourDigits(value);
    const decimals = 1 - Math.floor(Math.log10(error));
    const shown = [value, error].map((number) => (Math.abs(decimals) > 8 ? number.toPrecision(4) : number.toFixed(Math.max(decimals, 0))));
    return shown.join(" ± ");
  }

  // The cells of a method's row, after its name.
  function bestCut(table, merit, yields) {
    const kept = (sample, point) => table.efficiency[sample].map((side) => side[point]);
    const variances = (sample, point) =>
      kept(sample, point).map((e, k) => Math.max(0, table.square[sample][k][point] * (1 - 2 * e) + table.square[sample][k].at(-1) * e ** 2));
    const search = (sample, allowed) => {
      const figures = allowed.map((yes, point) => (yes ? merit(kept(sample, point)) : -1));
      return figures.indexOf(Math.max(...figures));
    };
    const [first, second, best] = table.allowed.map((allowed, sample) => search(sample, allowed));
    const crossed = (of, divisor) => of(0, second).map((value, k) => (value + of(1, first)[k]) / divisor);
    const efficiencies = kept(WHOLE, best).map(clip);
    const events = efficiencies[1] && kept(WHOLE, best)[1] ** 2 / table.square[WHOLE][1][best];
    const beatsBest = (cut, point) => {
      const [signal, background] = kept(WHOLE, point);
      const withOne = background > 0 ? background : table.square[WHOLE][1].at(-1);
      return cut !== null && Math.max(merit([signal, background]), merit([signal, withOne])) > merit(efficiencies);
    };
    return [
      table.cut[best], // with all its digits: rounded, one near the end of the response's range would select nothing
      withUncertainty(merit, efficiencies, variances(WHOLE, best)),
      withUncertainty(merit, crossed(kept, 2), crossed(variances, 4)),
      ...[...efficiencies, ...efficiencies.map((e, k) => e * yields[k]), events].map(fourDigits),
      table.cut.some(beatsBest) || events < least - 1e-6 ? "binds" : "-",
    ];
  }

  field("best-cut").addEventListener("input", () => {
    const [figure, spread, table] = ["figure-of-merit", "background-uncertainty", "best-cut-table"].map(field);
    const yields = ["signal-yield", "background-yield"].map((id) => field(id).valueAsNumber);
    spread.disabled = figure.value !== "asimov";
    const uncertainty = spread.disabled ? 0 : spread.valueAsNumber;
    const valid = yields.every((events) => events > 0 && Number.isFinite(events)) && uncertainty >= 0;
    field("yield-problem").hidden = valid;
    table.tHead.rows[0].cells[2].textContent = figure.selectedOptions[0].text;
    methods.forEach((method, place) => {
      const [, ...cells] = table.tBodies[0].rows[place].cells;
      const texts = valid ? bestCut(method, meritFor(figure.value, yields, uncertainty), yields) : [];
      cells.forEach((cell, i) => (cell.textContent = texts[i] ?? "-"));
    });
  });
})();
