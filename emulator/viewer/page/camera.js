// Pans and zooms the map. Symbols and labels keep their size, so zooming in makes room for more names.

const MOST_ZOOM = 60;
const DRAG_PIXELS = 4;

class Camera {
  #zoom = 1;
  #shift = [0, 0];
  // Whether the pointer's latest press moved the map, and so was no click.
  hasDragged = false;

  constructor(surface, onMove) {
    Object.assign(this, { surface, onMove });
    new ResizeObserver(onMove).observe(surface.parentElement);
    surface.addEventListener("pointerdown", (event) => this.#drag(event));
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    byId("zoom-in").onclick = () => this.#zoomBy(1.6, [0, 0]);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / 1.6, [0, 0]);
    byId("zoom-fit").onclick = () => this.#zoomBy(0, [0, 0]);
  }

  project(nodes, margin) {
    const { width, height } = this.surface.getBoundingClientRect();
    const { left, right, top, bottom } = bounds(nodes.map((node) => [node.x, node.y]));
    const room = (length, border) => Math.max(length - 2 * border, length / 2);
    const fitting = Math.min(room(width, margin + 34) / (right - left), room(height, margin) / (bottom - top));
    const scale = (Number.isFinite(fitting) ? fitting : 1) * this.#zoom;
    const points = nodes.map((node) => [
      width / 2 + this.#shift[0] + (node.x - (left + right) / 2) * scale,
      height / 2 + this.#shift[1] + (node.y - (top + bottom) / 2) * scale,
    ]);
    return { width, height, points };
  }

  bringIntoView([x, y]) {
    const { width, height } = this.surface.getBoundingClientRect();
    if (x > 0 && x < width && y > 0 && y < height) return;
    this.#shift = [this.#shift[0] + width / 2 - x, this.#shift[1] + height / 2 - y];
    this.onMove();
  }

  // The pivot is measured from the middle of the map.
  #zoomBy(factor, pivot) {
    const zoom = Math.max(1, Math.min(this.#zoom * factor, MOST_ZOOM));
    this.#shift = zoom === 1 ? [0, 0] : between(pivot, this.#shift, zoom / this.#zoom);
    this.#zoom = zoom;
    this.onMove();
  }

  #wheel(event) {
    // With nothing left to zoom out, the wheel scrolls on to the charts.
    if (event.deltaY > 0 && this.#zoom === 1) return;
    event.preventDefault();
    const { x, y, width, height } = this.surface.getBoundingClientRect();
    const factor = Math.exp(-Math.max(-120, Math.min(event.deltaY, 120)) / 400);
    this.#zoomBy(factor, [event.clientX - x - width / 2, event.clientY - y - height / 2]);
  }

  #drag(press) {
    const [start, drag] = [this.#shift, new AbortController()];
    this.hasDragged = false;
    const follow = (event) => {
      const moved = [event.clientX - press.clientX, event.clientY - press.clientY];
      this.hasDragged ||= Math.hypot(...moved) > DRAG_PIXELS;
      if (!this.hasDragged) return;
      this.#shift = [start[0] + moved[0], start[1] + moved[1]];
      this.onMove();
    };
    addEventListener("pointermove", follow, { signal: drag.signal });
    for (const end of ["pointerup", "pointercancel"])
      addEventListener(end, () => drag.abort(), { signal: drag.signal });
  }
}
