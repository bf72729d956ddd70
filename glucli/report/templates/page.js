// What every page does: it exports tables, keeps their rows named, and follows links into folds.
(() => {
  const tables = [...document.querySelectorAll("table")];
  const create = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const isNumber = (cell) => cell.classList.contains("right") && /^[-+]?[\d,]*\.?\d+%?$/.test(cell.textContent);

  // Returns a cell's text in a form that no spreadsheet evaluates as a formula.
  function exportedText(cell) {
    const text = cell.textContent.replace(/\s+/g, " ").trim();
    if (isNumber(cell)) return text.replaceAll(",", "");
    // An estimate with its interval gets true minus signs, which also suit a manuscript.
    const signed = cell.matches("td.right") ? text.replace(/(?<!\w)-(?=\d)/g, "−") : text;
    return /^[=+@-]/.test(signed) ? "'" + signed : signed;
  }

  function delimited(rows, separator) {
    const quoted = (text) => (text.includes('"') || text.includes(separator) || text.includes(";") ? `"${text.replaceAll('"', '""')}"` : text);
    return rows.map((row) => [...row.cells].map(exportedText).map(quoted).join(separator) + "\r\n").join("");
  }

  function asHtml(rows) {
    const table = create("table");
    for (const row of rows) {
      table.insertRow().append(...[...row.cells].map((cell) => {
        const copy = create(cell.tagName, { textContent: exportedText(cell) });
        if (cell.classList.contains("right")) copy.setAttribute("align", "right");
        // These stop Excel and LibreOffice from reading a label such as 007 or 1-2 as a number or a date.
        if (!isNumber(cell)) copy.setAttribute("style", "mso-number-format:'\\@'");
        if (!isNumber(cell)) copy.setAttribute("sdnum", "1033;0;@");
        return copy;
      }));
    }
    return '<meta charset="utf-8">' + table.outerHTML;
  }

  // A selection of several cells is copied as whole rows, so that each cell stays in its column.
  document.addEventListener("copy", (event) => {
    const selection = getSelection(), range = selection.rangeCount && selection.getRangeAt(0);
    const table = range && tables.find((candidate) => candidate.parentElement.contains(range.commonAncestorContainer));
    if (!table) return;
    const cells = [...table.querySelectorAll("th, td")].filter((cell) => range.intersectsNode(cell));
    if (cells.length < 2) return;
    const rows = [...new Set(cells.map((cell) => cell.parentElement))];
    event.clipboardData.setData("text/plain", delimited(rows, "\t"));
    event.clipboardData.setData("text/html", asHtml(rows));
    event.preventDefault();
  });

  // Unlike the clipboard API, this needs no permission, so it also works inside a notebook.
  function copy(table, button) {
    getSelection().selectAllChildren(table);
    const isCopied = document.execCommand("copy");
    if (isCopied) getSelection().removeAllRanges();
    button.textContent = isCopied ? "Copied" : "Selected: press Ctrl+C";
    setTimeout(() => (button.textContent = "Copy"), 2500);
  }

  function download(table) {
    // Excel needs the byte order mark to read UTF-8.
    const file = new Blob(["\ufeff", delimited([...table.rows], ",")], { type: "text/csv" });
    create("a", { href: URL.createObjectURL(file), download: table.dataset.name + "-as-shown.csv" }).click();
  }

  // A table that is wider than the window puts its intervals under their estimates. If it is still
  // too wide it scrolls, and the columns that name its rows stay in view.
  function fit(table) {
    const frame = table.parentElement, isTooWide = () => table.offsetWidth > frame.clientWidth + 1;
    table.classList.remove("tight");
    table.classList.toggle("tight", isTooWide());
    const overflows = isTooWide();
    frame.nextElementSibling.querySelector("span").hidden = !overflows;
    frame.tabIndex = overflows ? 0 : -1;
    const keys = JSON.parse(table.dataset.keys), width = (column) => table.rows[0].cells[column].getBoundingClientRect().width;
    const pinned = overflows ? [...keys] : [];
    // Where they would leave no room for the numbers, those with the fewest different labels give way.
    const variety = (column) => new Set([...table.rows].map((row) => row.cells[column].textContent)).size;
    while (pinned.reduce((sum, column) => sum + width(column), 0) > 0.62 * frame.clientWidth) {
      pinned.splice(pinned.indexOf([...pinned].sort((a, b) => variety(a) - variety(b))[0]), 1);
    }
    let left = 0;
    for (const column of keys) {
      for (const row of table.rows) {
        row.cells[column].classList.toggle("pinned", pinned.includes(column));
        row.cells[column].style.left = left + "px";
      }
      if (pinned.includes(column)) left += width(column);
    }
  }

  for (const table of tables) {
    const tools = create("p", { className: "tools soft" });
    const copyButton = create("button", { className: "copy", textContent: "Copy", onclick: () => copy(table, copyButton) });
    const downloadButton = create("button", { className: "download", textContent: "Download", onclick: () => download(table) });
    tools.append(copyButton, downloadButton, create("span", { textContent: "Scroll sideways for more columns →", hidden: true }));
    table.parentElement.after(tools);
    const keys = JSON.parse(table.dataset.keys);
    for (const cell of table.querySelectorAll("td")) {
      if (keys.includes(cell.cellIndex)) cell.classList.add("key");
      else cell.textContent = cell.textContent.replace(" (", "\n(");
    }
    new ResizeObserver(() => requestAnimationFrame(() => fit(table))).observe(table.closest("section"));
  }

  // Paper cannot scroll, so a wide table is printed in parts, each with the columns that name its rows.
  addEventListener("beforeprint", () => {
    for (const table of tables) {
      const parts = JSON.parse(table.dataset.parts);
      if (parts.length < 2 || table.nextElementSibling) continue;
      for (const columns of parts) {
        const part = Object.assign(table.cloneNode(true), { className: "part" });
        for (const row of part.rows) row.replaceChildren(...columns.map((column) => row.cells[column]));
        table.parentElement.append(part);
      }
    }
  });
  addEventListener("afterprint", () => document.querySelectorAll(".part").forEach((part) => part.remove()));

  function showLinkedPart() {
    const id = location.hash.slice(1), target = [...document.querySelectorAll("[id]")].find((element) => encodeURI(element.id) === id);
    target?.closest("details")?.setAttribute("open", "");
    target?.scrollIntoView();
  }

  // In a notebook's frame, the browser would resolve these links against the notebook's address.
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    location.hash = link.getAttribute("href");
    showLinkedPart();
  });
  addEventListener("hashchange", showLinkedPart);
  addEventListener("load", showLinkedPart);
})();
