// What the theme leaves undone for a reader with a keyboard or a screen reader.
addEventListener("DOMContentLoaded", () => {
  // A link may lead to something folded away, and typesetting moves it.
  function arrive() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    for (let node = target; node; node = node.parentElement) {
      if (node.tagName === "DETAILS") node.open = true;
    }
    target?.scrollIntoView({ behavior: "instant" });
  }

  // Whatever scrolls sideways must take the focus, so that the arrow keys can move it.
  function reachScrollers() {
    for (const box of document.querySelectorAll("article :is(.math, .text_html, pre)")) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  }

  for (const control of document.querySelectorAll("button, a")) {
    const name = control.title || control.dataset.bsOriginalTitle;
    if (name && !control.textContent.trim()) control.ariaLabel ??= name;
  }
  for (const arrow of document.querySelectorAll(".bd-sidenav summary")) {
    arrow.ariaLabel = `Pages of ${arrow.closest("li").querySelector("a").textContent}`;
  }
  // The theme turns the page on an arrow key.
  document.querySelector("article")?.addEventListener("keydown", (event) => {
    const scrolls = event.target.scrollWidth > event.target.clientWidth;
    if (scrolls && event.key.startsWith("Arrow")) event.stopPropagation();
  });
  let moved = false;
  for (const kind of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(kind, () => (moved = true), { once: true, passive: true });
  }
  addEventListener("hashchange", arrive);
  addEventListener("resize", reachScrollers);
  addEventListener("toggle", reachScrollers, true);
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    reachScrollers();
    if (!moved && performance.getEntriesByType("navigation")[0]?.type === "navigate") arrive();
  });
});
