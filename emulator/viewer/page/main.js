// Loads the film, from the page itself or from a live lab, and joins the parts of the page.

class Viewer {
  selection = null;

  constructor(film, isLive) {
    const select = (selection) => this.select(selection);
    Object.assign(this, { film, isLive });
    this.map = new NetworkMap(film, select);
    this.timeline = new Timeline(film, isLive, () => this.#draw());
    this.panel = new Panel(film, select, (frame) => this.timeline.goTo(frame));
    this.controls = isLive && new Controls(film, () => this.timeline.follow());
    addEventListener("keydown", (event) => event.key === "Escape" && select(null));
    byId("find").onchange = (event) => this.#find(event.target);
    byId("convergence").onclick = (event) => {
      const frame = event.target.closest("button")?.dataset.frame;
      if (!frame) return;
      this.timeline.goTo(Number(frame));
      scrollTo({ top: 0 });
    };
  }

  // Takes in what the film has gained.
  refresh() {
    const { report, scene } = this.film;
    const facts = [
      plural(report.nodes, "node"),
      plural(report.links, "link"),
      report.protocol,
      reachText(scene.reach),
    ];
    document.title = `${report.topology} · Skerry`;
    fill(byId("title"), report.topology);
    fill(
      byId("subtitle"),
      [
        ...facts,
        this.isLive ? `live, ${report.runtime}` : `${report.runtime} runtime`,
        `seed ${report.seed}`,
      ].join(" · "),
    );
    refill(
      byId("node-names"),
      scene.nodes.map(({ name }) => html("option", { value: name })),
    );
    refill(byId("convergence"), convergenceChart(this.film));
    refill(byId("blocking"), blockingChart(report));
    this.#drawLegend();
    this.timeline.refresh();
  }

  select(selection) {
    this.selection = selection;
    this.#drawLegend();
    this.#draw();
    byId("panel").scrollTop = 0;
  }

  #find(box) {
    const names = this.film.scene.nodes.map(({ name }) => name.toLowerCase());
    const number =
      this.film.numbers.get(box.value) ?? names.findIndex((name) => name.includes(box.value.toLowerCase()));
    if (!box.value || number < 0) return;
    box.value = "";
    this.select({ kind: "node", number });
    this.map.reveal(number);
  }

  #drawLegend() {
    refill(byId("legend"), legendItems(this.film, this.selection?.kind === "node"));
  }

  #draw() {
    this.panel.show(this.timeline.moment, this.selection);
    this.map.show(this.timeline.moment, this.selection);
    if (this.controls) this.controls.show(this.selection);
  }
}

function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function followLab(film) {
  let viewer = null;
  for (;;) {
    const news = await askLab(`film?frames=${film.frames.length}&messages=${film.messages.length}`);
    const rowsOf = (report) => JSON.stringify([report?.convergence, report?.lightpaths, report?.warnings]);
    const hasChanged = news.frames.length || news.messages.length || rowsOf(news.report) !== rowsOf(film.report);
    film.extend(news);
    viewer ??= new Viewer(film, true);
    if (hasChanged) viewer.refresh();
    if (news.has_ended) throw new Error("The lab has stopped. This is its run up to the end.");
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

byId("theme").onclick = () => {
  const root = document.documentElement.dataset;
  const isDark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = isDark ? "light" : "dark";
};

const packed = byId("film").textContent;
if (packed) {
  const film = new Film();
  film.extend(await unpack(packed));
  new Viewer(film, false).refresh();
} else {
  addEventListener("hashchange", () => location.reload());
  followLab(new Film()).catch((error) => {
    fill(byId("problem"), error.message).hidden = false;
    byId("controls").hidden = byId("follow").hidden = true;
  });
}
