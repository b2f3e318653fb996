// A link to a numbered thing shows it on hover or focus. The HTML comes from book/_ext/lookup.py.
addEventListener("DOMContentLoaded", () => {
  const NUMBERED = /^#(section|equation|figure|exercise|definition|result|algorithm)-\d+-\d+$/;
  const root = new URL(document.documentElement.dataset.content_root, location.href);
  const card = Object.assign(document.createElement("div"), { id: "preview", hidden: true });
  const loading = {};
  let current, timer;
  card.setAttribute("role", "tooltip");
  document.body.append(card);

  function load(page) {
    return (loading[page] ??= new Promise((done) => {
      const src = new URL(`_lookup/previews/${page}.js`, root);
      const script = document.createElement("script");
      document.head.append(Object.assign(script, { src, onload: done, onerror: done }));
    }));
  }

  // Below the link, or above it if there is more room there, and never off the screen.
  function place() {
    if (card.hidden) return;
    const link = current.getBoundingClientRect(), below = innerHeight - link.bottom;
    const width = document.documentElement.clientWidth, under = below > link.top;
    card.style.maxHeight = `${(under ? below : link.top) - 16}px`;
    card.style.top = under ? `${link.bottom + 6}px` : "";
    card.style.bottom = under ? "" : `${innerHeight - link.top + 6}px`;
    card.style.left = `${Math.max(8, Math.min(link.left - 40, width - card.offsetWidth - 8))}px`;
  }

  async function show(link) {
    hide();
    current = link;
    const page = decodeURIComponent(link.pathname.slice(root.pathname.length, -".html".length));
    await load(page);
    const html = window.previews?.[page]?.[link.hash.slice(1)];
    if (current !== link || !html) return;
    window.MathJax?.typesetClear?.([card]);
    card.innerHTML = html;
    for (const image of card.querySelectorAll("img")) {
      image.src = new URL(image.getAttribute("src"), link.href);
    }
    link.setAttribute("aria-describedby", card.id);
    card.hidden = false;
    place();
    await window.MathJax?.startup?.promise;
    await window.MathJax?.typesetPromise?.([card]);
  }

  function hide() {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = undefined;
    card.hidden = true;
  }

  function later(action, delay) {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  }

  for (const link of document.querySelectorAll("article a[href*='#']:not(.headerlink)")) {
    if (!NUMBERED.test(link.hash)) continue;
    link.onmouseenter = () => later(() => show(link), 150);
    link.onmouseleave = () => later(hide, 250);
    link.onfocus = () => link.matches(":focus-visible") && show(link);
    link.onblur = () => card.matches(":hover") || hide();
    link.onclick = hide;
  }
  card.onmouseenter = () => clearTimeout(timer);
  card.onmouseleave = () => later(hide, 250);
  addEventListener("keydown", (event) => event.key === "Escape" && hide());
  addEventListener("scroll", place);
});
