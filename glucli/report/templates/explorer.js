(() => {
  const part = (name) => document.getElementById("explorer-" + name);
  const data = JSON.parse(part("data").textContent);
  const [person, day, model, plot] = ["person", "day", "model", "plot"].map(part);
  const [LEFT, RIGHT, TOP, BOTTOM] = [48, 985, 24, 280];
  const [BLUE, INK, RED, ORANGE, GREY] = ["#0072b2", "#222", "#c21807", "#e69f00", "#59636b"];
  let cursor = 0;

  const today = () => data.people[person.selectedIndex].days[day.selectedIndex];
  const glucose = (mgdl) => (mgdl / data.scale).toFixed(data.scale > 1 ? 1 : 0);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const clock = (minute) => two(minute / 60) + ":" + two(minute % 60);
  const x = (minute) => LEFT + ((RIGHT - LEFT) * minute) / 1440;
  const near = (rows, minute) => rows.find((row) => Math.abs(row[0] - minute) < data.step / 2);
  const warns = ([, forecast, , , chance]) =>
    chance === null ? forecast < data.range[0] : chance >= data.warnsFrom;

  function add(tag, attributes, text) {
    const node = document.createElementNS(plot.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text ?? "";
    return plot.appendChild(node);
  }

  function label(left, top, text, anchor = "middle", fill = GREY) {
    add("text", { x: left, y: top, "text-anchor": anchor, "font-size": 12, fill }, text);
  }

  // A line is broken wherever forecasts are missing.
  function stretches(rows) {
    const usual = Math.min(...rows.slice(1).map((row, place) => Math.abs(row[0] - rows[place][0])));
    const found = [];
    rows.forEach((row, place) => {
      if (!place || row[0] - rows[place - 1][0] > Math.min(2.5 * usual, 90)) found.push([]);
      found.at(-1).push(row);
    });
    return found;
  }

  function draw() {
    const own = today(), forecasts = own.forecasts[model.selectedIndex];
    const highest = Math.max(250, ...own.readings.map((row) => row[1]), ...forecasts.map((row) => row[3] ?? row[1]));
    const y = (mgdl) => BOTTOM - ((BOTTOM - TOP) * (Math.max(mgdl, 20) - 20) / (highest - 20));
    const path = (rows, column) => rows.map((row) => x(row[0]) + "," + y(row[column])).join(" ");
    plot.replaceChildren();
    const [low, high] = data.range.map(y);
    add("rect", { x: LEFT, y: high, width: RIGHT - LEFT, height: low - high, fill: "#eff2f4" });
    for (let hour = 0; hour <= 24; hour += 3) label(x(60 * hour), 335, two(hour) + ":00", hour < 24 ? "middle" : "end");
    for (const level of [...data.range, 250, 350].filter((one) => one <= highest)) {
      label(LEFT - 6, y(level) + 4, glucose(level), "end");
    }
    label(0, 12, data.unit, "start");
    for (const rows of stretches(forecasts)) {
      const banded = rows.filter((row) => row[2] !== null && row[3] !== null);
      add("polygon", { points: path(banded, 2) + " " + path(banded.reverse(), 3), fill: BLUE, opacity: 0.15 });
      add("polyline", { class: "forecast", points: path(rows, 1), fill: "none", stroke: BLUE, "stroke-width": 2 });
      if (rows.length > 1) continue;
      // A line to a forecast hours away would pass for forecasts in between.
      const [minute, mean, low, high] = rows[0], at = x(minute);
      if (banded.length) add("line", { x1: at, x2: at, y1: y(low), y2: y(high), stroke: BLUE, "stroke-width": 8, opacity: 0.25 });
      add("circle", { cx: at, cy: y(mean), r: 4, fill: BLUE });
    }
    for (const [rows, fill, kind] of [[own.readings, INK, "reading"], [own.lows, RED, "low"]]) {
      for (const row of rows) add("circle", { class: kind, cx: x(row[0]), cy: y(row[1]), r: 2.2, fill });
    }
    for (const row of forecasts.filter((one) => warns(one) && one[0] >= data.horizon)) {
      add("rect", { class: "warned", x: x(row[0] - data.horizon) - 2, y: 4, width: 5, height: 12, fill: ORANGE });
    }
    for (const row of own.meals) label(x(row[0]), 298, "▲", "middle", "#009e73");
    for (const row of own.doses) label(x(row[0]), 314, "▼", "middle", "#cc79a7");
    add("line", { id: "explorer-cursor", y1: TOP, y2: BOTTOM, stroke: GREY, "stroke-dasharray": "3 3" });
    point(cursor);
  }

  function point(place) {
    const own = today(), forecasts = own.forecasts[model.selectedIndex];
    cursor = Math.max(0, Math.min(place, own.readings.length - 1));
    const [minute, reading] = own.readings[cursor];
    for (const end of ["x1", "x2"]) part("cursor").setAttribute(end, x(minute));
    const [made, making] = [near(forecasts, minute), near(forecasts, minute + data.horizon)];
    const [meal, dose] = [near(own.meals, minute), near(own.doses, minute)];
    const words = [`${clock(minute)}: ${glucose(reading)} ${data.unit}`];
    if (made) {
      const interval = made[2] === null ? "" : ` (${glucose(made[2])} to ${glucose(made[3])})`;
      words.push(`forecast ${glucose(made[1])}${interval}`);
    }
    if (making && making[4] !== null) words.push(`chance of a low within ${data.horizon} minutes ${making[4]}%`);
    if (meal) words.push(meal[1] ? `meal of ${meal[1]} g` : "a meal");
    if (dose) words.push(`bolus of ${dose[1]} U`);
    part("readout").textContent = words.join("; ");
  }

  function offer(select, names) {
    select.replaceChildren(...names.map((name) => new Option(name)));
  }

  function choosePerson() {
    offer(day, data.people[person.selectedIndex].days.map((one) => one.name));
    draw();
  }

  plot.addEventListener("keydown", (event) => {
    const along = { ArrowLeft: -1, ArrowRight: 1, Home: -1440, End: 1440 }[event.key];
    const across = { PageUp: -1, PageDown: 1 }[event.key];
    if (along) point(cursor + along);
    if (across) {
      day.selectedIndex = Math.max(0, Math.min(day.selectedIndex + across, day.length - 1));
      draw();
    }
    if (along || across) event.preventDefault();
  });
  plot.addEventListener("pointermove", (event) => {
    const box = plot.getBoundingClientRect(), left = (1000 * (event.clientX - box.left)) / box.width;
    const place = today().readings.findIndex((row) => x(row[0]) >= left);
    point(place < 0 ? 1440 : place);
  });
  person.addEventListener("change", choosePerson);
  for (const select of [day, model]) select.addEventListener("change", draw);
  offer(person, data.people.map((one) => one.name));
  offer(model, data.models);
  choosePerson();
})();
