// Search by section. The passages come from book/_ext/lookup.py, and the stemmer from Sphinx.
(() => {
  const MOST = 50, stemmer = new Stemmer(), stems = new Map();
  const words = (text) =>
    text.normalize("NFKD").replace(/\p{M}|['’]s\b/gu, "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const respelt = (word) => word.replace(/iz(?=[eai])/, "is").replace("skedast", "scedast");
  const stem = (word) => {
    if (!stems.has(word)) stems.set(word, stemmer.stemWord(respelt(word)));
    return stems.get(word);
  };
  const keys = (text) => words(text).filter((word) => !stopwords.includes(word)).map(stem);

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  const wanted = keys(query), typed = words(query).join(" ");
  const holds = (found) => wanted.every((key) => found.includes(key));

  // How well a name answers the query: to the letter, in other forms of its words, or in part.
  function likeness(name) {
    const found = keys(name);
    if (!holds(found)) return 0;
    if (words(name).join(" ") === typed) return 1;
    return 0.8 * (wanted.length / found.length) ** 2;
  }
  // "partial autocorrelation function (PACF)" goes by either name.
  const best = (terms = []) =>
    Math.max(0, ...terms.flatMap((term) => term.split(/ \(|\)/)).map(likeness));

  function score({ title, text, defines, index, box }) {
    const body = keys(text), name = box ? title.replace(/^.*?\(/, "") : title.replace(/^[\d.]+ /, "");
    const named = 1000 * best(defines) + 200 * likeness(name) + 100 * best(index);
    if (!named && !holds([...body, ...keys(title)])) return 0;
    const count = Math.min(...wanted.map((key) => body.filter((word) => word === key).length));
    const together = wanted.length > 1 && ` ${body.join(" ")} `.includes(` ${wanted.join(" ")} `);
    return named + 1 + 20 * together + (20 * count) / (count + 1 + body.length / 300);
  }

  function excerpt(text) {
    const parts = text.split(/([\p{L}\p{N}]+)/u);
    const hit = (part) => words(part).some((word) => wanted.includes(stem(word)));
    const start = Math.max(0, parts.findIndex(hit) - 20), end = start + 80;
    const shown = parts.slice(start, end).map((part) => (hit(part) ? element("mark", part) : part));
    return element("p", start ? "… " : "", ...shown, end < parts.length ? " …" : "");
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  const field = document.querySelector(".bd-search-container input");
  field.value = query;
  field.focus();
  if (!query) return;
  const found = Object.entries(wanted.length ? window.passages : {})
    .flatMap(([page, { title, passages }]) =>
      passages.map((passage) => ({ ...passage, page, chapter: title, score: score(passage) })))
    .filter((passage) => passage.score > 0)
    .sort((a, b) => b.score - a.score);
  const count = found.length > MOST ? `The best ${MOST} of ${found.length}` : found.length || "No";
  document.querySelector("#passages p").textContent =
    `${count} ${found.length === 1 ? "place" : "places"} for “${query}”.`;
  for (const { page, anchor, title, chapter, text } of found.slice(0, MOST)) {
    const link = element("a", title);
    link.href = `${page}.html#${anchor}`;
    const place = element("small", title === chapter ? "" : ` in ${chapter}`);
    document.querySelector("#passages ol").append(element("li", link, place, excerpt(text)));
  }
})();
