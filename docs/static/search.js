// Make the excerpt under each search result from the page's prose alone.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  // A page that is opened from disk may not read other pages, so its results are titles.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const article = page.querySelector("article.bd-article");
    const target = anchor ? page.getElementById(anchor.slice(1)) : null;
    const part = target?.closest("section") ?? article;
    for (const element of part.querySelectorAll(".headerlink, .cell, style")) element.remove();
    for (const formula of part.querySelectorAll(".math")) {
      const inside = formula.textContent.trim().slice(2, -2); // without \( and \)
      formula.textContent = /[\\{^]/.test(inside) ? "…" : inside;
    }
    return part.textContent;
  };
});
