// A notebook holds the address at which the site was meant to be. On its way to the reader it gets the address at which
// the site really is, so that its first cell and its links work from any copy.
for (const link of document.querySelectorAll("a[data-site]")) {
  const here = new URL("..", link.href).href.replace(/[$()']/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  if (here === link.dataset.site || location.protocol === "file:") continue; // a page on disk may not fetch

  link.addEventListener("click", async (event) => {
    event.preventDefault();
    const save = Object.assign(document.createElement("a"), { href: link.href, download: link.href.split("/").pop() });
    const response = await fetch(link.href).catch(() => null);
    if (response?.ok) {
      const notebook = (await response.text()).replaceAll(link.dataset.site, here);
      save.href = URL.createObjectURL(new Blob([notebook], { type: "application/x-ipynb+json" }));
    }
    save.click();
  });
}
