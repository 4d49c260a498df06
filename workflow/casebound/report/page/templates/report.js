"use strict";

// The script computes no statistic: it picks the least and the greatest of the bounds that the workflow computed.
function ends(reading, first, last) {
  return [reading.low, reading.high].map((entries) => {
    const inside = entries.slice(2 * first, 2 * last + 1).filter(Boolean);
    return inside.reduce((best, entry) => (entry[0] < best[0] ? entry : best))[1];
  });
}

const span = ([low, high]) => (low === high ? low : `${low} to ${high}`);
const between = ([low, high]) => (low === high ? low : `between ${low} and ${high}`);

for (const control of document.querySelectorAll(".control")) {
  const { grid, readings, sentence } = JSON.parse(control.querySelector("script").textContent);
  const inputs = [...control.querySelectorAll("input")];
  const reset = control.querySelector("button");

  const update = () => {
    const [first, last] = inputs.map((input) => input.valueAsNumber);
    const shown = readings.map((reading) => ends(reading, first, last));
    for (const input of inputs) {
      input.setAttribute("aria-valuetext", grid[input.value]);
      input.nextElementSibling.textContent = grid[input.value];
    }
    control.querySelector(".range").textContent = span([grid[first], grid[last]]);
    if (sentence.length) {
      control.querySelector(".sentence").textContent = sentence
        .map((piece) => (typeof piece === "string" ? piece : between(shown[piece])))
        .join("");
    }
    control.querySelectorAll(".readings dd, td").forEach((cell, index) => (cell.textContent = span(shown[index])));
    reset.hidden = inputs.every((input) => input.value === input.defaultValue);
  };

  inputs.forEach((input, index) =>
    input.addEventListener("input", () => {
      if (inputs[0].valueAsNumber > inputs[1].valueAsNumber) inputs[1 - index].value = input.value;
      update();
    }),
  );
  reset.addEventListener("click", () => {
    for (const input of inputs) input.value = input.defaultValue;
    update();
    inputs[0].focus();
  });
  control.querySelector(".sliders").hidden = false;
}

for (const figure of document.querySelectorAll("figure")) {
  const link = figure.querySelector("a");
  const svg = new XMLSerializer().serializeToString(figure.querySelector(".wide svg"));
  link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  link.hidden = false;
}

// A link to something that is folded away unfolds it.
addEventListener("hashchange", () => {
  let details = document.getElementById(location.hash.slice(1))?.closest("details");
  for (; details; details = details.parentElement.closest("details")) details.open = true;
});

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
