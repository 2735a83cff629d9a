// Whatever scrolls sideways must be reachable by the keyboard. That changes with the width, and as folds open.
const wide = document.querySelectorAll("article :is(pre, div.math, .text_html, .pst-scrollable-table-container)");
const watcher = new ResizeObserver((changes) => {
  for (const { target } of changes) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
});
for (const box of wide) watcher.observe(box);
