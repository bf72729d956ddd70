// The interactive plot of one day. `explorer_data` in writers/explorer.py supplies its data.
// Readings, meals and doses are rows of [minute of the day, amount]. Forecasts are rows of
// [target minute, forecast, lower bound, upper bound, probability of hypoglycaemia in percent].
(() => {
  const element = (name) => document.getElementById("explorer-" + name);
  const run = JSON.parse(element("data").textContent);
  const [personSelect, daySelect, modelSelect, plot] = ["person", "day", "model", "plot"].map(element);
  const [MINUTE, AMOUNT, FORECAST, LOWER, UPPER, PROBABILITY] = [0, 1, 1, 2, 3, 4];
  const [LEFT, RIGHT, TOP, BOTTOM, VIEW_WIDTH] = [48, 985, 24, 280, 1000];
  const [BLUE, INK, RED, ORANGE, GREY] = ["#0072b2", "#222", "#c21807", "#e69f00", "#59636b"];
  const [MINUTES_PER_DAY, AXIS_MIN_MGDL] = [1440, 20];
  let cursorIndex = 0;

  const selectedDay = () => run.people[personSelect.selectedIndex].days[daySelect.selectedIndex];
  const selectedForecasts = () => selectedDay().forecasts[modelSelect.selectedIndex];
  const formatGlucose = (mgdl) => (mgdl / run.scale).toFixed(run.scale > 1 ? 1 : 0);
  const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
  const formatTime = (minute) => twoDigits(minute / 60) + ":" + twoDigits(minute % 60);
  const toX = (minute) => LEFT + ((RIGHT - LEFT) * minute) / MINUTES_PER_DAY;
  const rowAt = (rows, minute) => rows.find((row) => Math.abs(row[MINUTE] - minute) < run.step / 2);
  const raisesAlarm = (row) =>
    row[PROBABILITY] === null ? row[FORECAST] < run.range[0] : row[PROBABILITY] >= run.warnsFrom;

  function addNode(tag, attributes, text) {
    const node = document.createElementNS(plot.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text ?? "";
    return plot.appendChild(node);
  }

  function addLabel(x, y, text, anchor = "middle", fill = GREY) {
    addNode("text", { x, y, "text-anchor": anchor, "font-size": 12, fill }, text);
  }

  // Splits the forecasts at each gap, so that no line is drawn where forecasts are missing.
  function splitAtGaps(rows) {
    const spacings = rows.slice(1).map((row, index) => Math.abs(row[MINUTE] - rows[index][MINUTE]));
    const maxSpacing = Math.min(2.5 * Math.min(...spacings), 90);
    const segments = [];
    rows.forEach((row, index) => {
      if (index === 0 || row[MINUTE] - rows[index - 1][MINUTE] > maxSpacing) segments.push([]);
      segments.at(-1).push(row);
    });
    return segments;
  }

  function drawAxes(toY, axisMax) {
    const [rangeBottom, rangeTop] = run.range.map(toY);
    addNode("rect", { x: LEFT, y: rangeTop, width: RIGHT - LEFT, height: rangeBottom - rangeTop, fill: "#eff2f4" });
    for (let hour = 0; hour <= 24; hour += 3) {
      addLabel(toX(60 * hour), 335, formatTime(60 * hour), hour < 24 ? "middle" : "end");
    }
    for (const tick of [...run.range, 250, 350]) {
      if (tick <= axisMax) addLabel(LEFT - 6, toY(tick) + 4, formatGlucose(tick), "end");
    }
    addLabel(0, 12, run.unit, "start");
  }

  function drawForecastSegment(segment, toY) {
    const points = (rows, column) => rows.map((row) => toX(row[MINUTE]) + "," + toY(row[column])).join(" ");
    const withInterval = segment.filter((row) => row[LOWER] !== null && row[UPPER] !== null);
    const outline = points(withInterval, LOWER) + " " + points([...withInterval].reverse(), UPPER);
    addNode("polygon", { points: outline, fill: BLUE, opacity: 0.15 });
    addNode("polyline", { class: "forecast", points: points(segment, FORECAST), fill: "none", stroke: BLUE, "stroke-width": 2 });
    if (segment.length > 1) return;
    // An isolated forecast is drawn as a point. A line to its neighbours would imply forecasts in between.
    const [minute, forecast, lower, upper] = segment[0], x = toX(minute);
    if (withInterval.length) {
      addNode("line", { x1: x, x2: x, y1: toY(lower), y2: toY(upper), stroke: BLUE, "stroke-width": 8, opacity: 0.25 });
    }
    addNode("circle", { cx: x, cy: toY(forecast), r: 4, fill: BLUE });
  }

  function draw() {
    const day = selectedDay(), forecasts = selectedForecasts();
    const axisMax = Math.max(250, ...day.readings.map((row) => row[AMOUNT]), ...forecasts.map((row) => row[UPPER] ?? row[FORECAST]));
    const toY = (mgdl) => BOTTOM - ((BOTTOM - TOP) * Math.max(mgdl - AXIS_MIN_MGDL, 0)) / (axisMax - AXIS_MIN_MGDL);
    plot.replaceChildren();
    drawAxes(toY, axisMax);
    for (const segment of splitAtGaps(forecasts)) drawForecastSegment(segment, toY);
    for (const [readings, fill, className] of [[day.readings, INK, "reading"], [day.lows, RED, "low"]]) {
      for (const [minute, mgdl] of readings) addNode("circle", { class: className, cx: toX(minute), cy: toY(mgdl), r: 2.2, fill });
    }
    for (const row of forecasts.filter(raisesAlarm)) {
      const origin = row[MINUTE] - run.horizon;
      if (origin >= 0) addNode("rect", { class: "warned", x: toX(origin) - 2, y: 4, width: 5, height: 12, fill: ORANGE });
    }
    for (const [minute] of day.meals) addLabel(toX(minute), 298, "▲", "middle", "#009e73");
    for (const [minute] of day.doses) addLabel(toX(minute), 314, "▼", "middle", "#cc79a7");
    addNode("line", { id: "explorer-cursor", y1: TOP, y2: BOTTOM, stroke: GREY, "stroke-dasharray": "3 3" });
    moveCursor(cursorIndex);
  }

  function moveCursor(readingIndex) {
    const day = selectedDay(), forecasts = selectedForecasts();
    cursorIndex = Math.max(0, Math.min(readingIndex, day.readings.length - 1));
    const [minute, reading] = day.readings[cursorIndex];
    for (const end of ["x1", "x2"]) element("cursor").setAttribute(end, toX(minute));
    const forecastForNow = rowAt(forecasts, minute), forecastFromNow = rowAt(forecasts, minute + run.horizon);
    const meal = rowAt(day.meals, minute), dose = rowAt(day.doses, minute);
    const phrases = [`${formatTime(minute)}: ${formatGlucose(reading)} ${run.unit}`];
    if (forecastForNow) {
      const [, forecast, lower, upper] = forecastForNow;
      const interval = lower === null ? "" : ` (${formatGlucose(lower)} to ${formatGlucose(upper)})`;
      phrases.push(`forecast ${formatGlucose(forecast)}${interval}`);
    }
    if (forecastFromNow && forecastFromNow[PROBABILITY] !== null) {
      phrases.push(`predicted probability of hypoglycaemia within ${run.horizon} minutes ${forecastFromNow[PROBABILITY]}%`);
    }
    if (meal) phrases.push(meal[AMOUNT] ? `meal of ${meal[AMOUNT]} g` : "meal");
    if (dose) phrases.push(`bolus of ${dose[AMOUNT]} U`);
    element("readout").textContent = phrases.join("; ");
  }

  function setOptions(select, names) {
    select.replaceChildren(...names.map((name) => new Option(name)));
  }

  function showSelectedPerson() {
    setOptions(daySelect, run.people[personSelect.selectedIndex].days.map((day) => day.name));
    draw();
  }

  plot.addEventListener("keydown", (event) => {
    const cursorStep = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const dayStep = { PageUp: -1, PageDown: 1 }[event.key];
    if (cursorStep) moveCursor(cursorIndex + cursorStep);
    if (dayStep) {
      daySelect.selectedIndex = Math.max(0, Math.min(daySelect.selectedIndex + dayStep, daySelect.length - 1));
      draw();
    }
    if (cursorStep || dayStep) event.preventDefault();
  });
  plot.addEventListener("pointermove", (event) => {
    const box = plot.getBoundingClientRect(), pointerX = (VIEW_WIDTH * (event.clientX - box.left)) / box.width;
    const readingIndex = selectedDay().readings.findIndex((row) => toX(row[MINUTE]) >= pointerX);
    moveCursor(readingIndex < 0 ? Infinity : readingIndex);
  });
  personSelect.addEventListener("change", showSelectedPerson);
  for (const select of [daySelect, modelSelect]) select.addEventListener("change", draw);
  setOptions(personSelect, run.people.map((person) => person.name));
  setOptions(modelSelect, run.models);
  showSelectedPerson();
})();
