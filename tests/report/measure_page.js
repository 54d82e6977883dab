// Measures what the browser has made of the frames in test_fit_page_in_a_browser.py.

function overlap(a, b) {
  // A text's box is a little higher than its letters, so neighbours may share two pixels.
  const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
  const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
  return across > 2 && down > 2;
}

function measureHeatMap(svg) {
  const edge = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")];
  const boxes = texts.map((text) => text.getBoundingClientRect());
  const isCutOff = (box) => box.left < edge.left - 1 || box.right > edge.right + 1
    || box.top < edge.top - 1 || box.bottom > edge.bottom + 1;
  const smallest = Math.min(...texts.map((text) => parseFloat(getComputedStyle(text).fontSize)));
  return {
    words: texts.map((text) => text.textContent),
    cut_off: boxes.filter(isCutOff).length,
    overlapping: boxes.filter((box, i) => boxes.slice(0, i).some((b) => overlap(box, b))).length,
    smallest_type: smallest * edge.width / svg.viewBox.baseVal.width,
  };
}

function measure(frame) {
  const page = frame.contentDocument;
  const all = (selector) => [...page.querySelectorAll(selector)];
  all("details").forEach((details) => { details.open = true; });
  const styleOf = (element) => {
    const style = getComputedStyle(element);
    return [...style].map((name) => style.getPropertyValue(name)).join();
  };
  return {
    too_wide_by: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    members: all(".ss-member bdi").map((label) => label.textContent),
    heat_maps: all(".ss-heat-map").map(measureHeatMap),
    tags: [...new Set(all("*").map((element) => element.localName))],
    addresses: all("[src], [href]").map((e) => (e.getAttribute("src") ?? e.getAttribute("href")).slice(0, 5)),
    broken_images: all("img").filter((image) => !image.naturalWidth).length,
    host_styles: all("#host *").map(styleOf),
  };
}

window.onload = () => {
  const measures = {};
  for (const frame of document.querySelectorAll("iframe")) {
    measures[frame.name] = measure(frame);
  }
  document.body.innerHTML = "<output></output>";
  document.querySelector("output").textContent = JSON.stringify(measures);
};
