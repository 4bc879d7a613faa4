// Routing areas: a tint under the nodes and links of each, and a dashed outline around a group of them.

const AREA_COLOURS = 6;
const areaPadding = (height, scale) => (19 + 13 * height) * scale;

function areaShapes(scene, points, scale, space) {
  let tinted = 0;
  return scene.areas
    .filter((area) => area.nodes.length)
    .map((area) => {
      const [own, padding] = [area.nodes.map((node) => points[node]), areaPadding(area.height, scale)];
      const colour = area.height ? "var(--muted)" : `var(--area-${tinted++ % AREA_COLOURS})`;
      const shape = area.height
        ? svg("path", { class: "area outline", d: `${through(paddedHull(own, padding))}Z` })
        : svg("path", { class: "area", d: skeleton(area, scene, points), "stroke-width": 2 * padding });
      const name = svg(
        "text",
        { class: "area-name halo", ...namePlace(area, scene, points, padding, space) },
        area.name,
      );
      return svg("g", { "data-area": area.name, style: { color: colour } }, shape, name);
    });
}

// A hull could take in nodes of other areas. The area's own links never do.
function skeleton(area, scene, points) {
  const members = new Set(area.nodes);
  const inner = scene.cables.map((cable) => cable.ends).filter((ends) => ends.every((end) => members.has(end)));
  const strokes = [...inner, ...area.nodes.map((node) => [node, node])];
  return strokes.map((ends) => through(ends.map((end) => points[end]))).join("");
}

// Beside the member that is furthest from the nodes of other areas.
function namePlace(area, scene, points, padding, space) {
  const members = new Set(area.nodes);
  const strangers = points.filter((_, node) => !members.has(node));
  const seclusion = (point) => Math.min(1e6 - point[1], ...strangers.map((other) => distance(point, other)));
  const own = area.nodes.map((node) => points[node]);
  const { left, right, top, bottom } = bounds(own);
  const middle = [(left + right) / 2, (top + bottom) / 2];
  const hosts = own.map((point) => [seclusion(point), point]).sort((a, b) => b[0] - a[0]);
  for (const [, point] of hosts) {
    const outwards = heading(middle, point);
    const place = space.claim(area.name, 13.5, point, padding + 3, [outwards, outwards + 0.7, outwards - 0.7]);
    if (place) return place;
  }
  return { x: middle[0], y: middle[1] };
}
