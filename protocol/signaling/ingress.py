"""The head end of a lightpath: routing a client's request, crankback (RFC 4920) and restoration."""

from dataclasses import dataclass, field
from heapq import heappop, heappush

from protocol.context import Context, Event, Timer
from protocol.flooding.scheme import Batch
from protocol.island import Link
from protocol.messages import ATTEMPT_BITS, Problem
from protocol.routing.router import Refusal, Route, Router
from protocol.signaling.hops import Hops

# A restoration routes around links that turn out to be down without using up `retries`.
MAX_DETOURS = 32

_CAUSES = {problem.value: problem.name.lower() for problem in Problem}


@dataclass(slots=True)
class Request:
    number: int
    target: int
    rate: str | None
    holding_s: float | None
    began_at: float
    retries_left: int
    lightpath: int
    route: Route | None = None
    excluded: list[Link] = field(default_factory=list)
    state: str = "connecting"
    is_unwanted: bool = False


class Ingress:
    def __init__(self, context: Context, router: Router, hops: Hops) -> None:
        self._context = context
        self._signaling = context.settings.signaling
        self._default_rate = next((mode.rate for mode in context.settings.reach.modes), None)
        self._router = router
        self._hops = hops
        hops.client = self
        self._endings: list[tuple[float, int]] = []
        self._ending_timer = Timer(context, self._end_holdings)
        self.requests: dict[int, Request] = {}

    def connect(self, number: int, target: int, rate: str | None, holding_s: float | None) -> None:
        """Set up a lightpath. With `holding_s`, the client gives it up that long after it was established."""
        rate, retries = rate or self._default_rate, self._signaling.retries
        request = Request(number, target, rate, holding_s, self._context.now, retries, number << ATTEMPT_BITS)
        self.requests[number] = request
        self._attempt(request, None)

    def release(self, number: int) -> None:
        request = self.requests.get(number)
        if request is None:
            return
        if request.state != "up":
            # The set-up runs its course first, so that its outcome is the network's doing.
            request.is_unwanted = True
            return
        del self.requests[number]
        self._hops.tear(request.lightpath)
        self._context.log("released", request=number)

    def learn(self, batch: Batch) -> None:
        """Give up the routes that a change in the fibre has put out of reach."""
        if not batch.topology:
            return
        for request in list(self.requests.values()):
            if request.route and self._router.is_out_of_reach(request.route, request.rate):
                self._hops.tear(request.lightpath)
                if request.state == "up":
                    self._disrupt(request, "out_of_reach", None)
                else:
                    self._attempt(request, None)

    def established(self, lightpath: int, nodes: tuple[int, ...], wavelength: int) -> None:
        context = self._context
        request = self.requests[lightpath >> ATTEMPT_BITS]
        is_new = request.state == "connecting"
        request.state = "up"
        event: Event = {
            "t": context.now,
            "event": "established" if is_new else "restored",
            "node": context.node,
            "request": request.number,
            "lightpath": lightpath,
            "route": nodes,
            "wavelength": wavelength,
            "setup_s": context.now - request.began_at,
        }
        if request.rate and request.route:
            event["margin_db"] = self._router.margins(request.route, request.rate).get("osnr_db")
        context.events.append(event)
        if request.is_unwanted:
            self.release(request.number)
        elif is_new and request.holding_s is not None:
            heappush(self._endings, (context.now + request.holding_s, request.number))
            self._ending_timer.no_later_than(self._endings[0][0])

    def failed(self, lightpath: int, problem: int, link: Link) -> None:
        request = self.requests[lightpath >> ATTEMPT_BITS]
        cause = _CAUSES.get(problem, "unknown")
        if request.state == "up":
            return self._disrupt(request, cause, link)
        # A lost race says nothing against the route. Any other failure is avoided from now on.
        if problem != Problem.BACKWARD:
            request.excluded.append(link)
        is_detour = request.state == "restoring" and problem == Problem.LINK_DOWN
        if not (is_detour and len(request.excluded) < MAX_DETOURS):
            if not request.retries_left:
                return self._give_up(request, cause, link)
            request.retries_left -= 1
        return self._attempt(request, (cause, link))

    def _attempt(self, request: Request, last_failure: tuple[str, Link] | None) -> None:
        route = self._router.route(request.target, request.rate, request.excluded)
        if not isinstance(route, Refusal):
            request.route = route
            request.lightpath += 1
            self._hops.start(request.lightpath, route)
        elif last_failure and request.state == "connecting":
            self._give_up(request, *last_failure)
        else:
            request.route = None
            self._give_up(request, route.cause, None, route.detail)

    def _disrupt(self, request: Request, cause: str, link: Link | None) -> None:
        self._context.log("disrupted", request=request.number, cause=cause, link=link)
        request.state, request.began_at = "restoring", self._context.now
        request.retries_left = self._signaling.retries
        request.excluded = [link] if link else []
        if self._signaling.restore:
            self._attempt(request, None)
        else:
            self._give_up(request, cause, link)

    def _give_up(self, request: Request, cause: str, link: Link | None, detail: str | None = None) -> None:
        del self.requests[request.number]
        self._context.log(
            "blocked" if request.state == "connecting" else "lost",
            request=request.number,
            cause=cause,
            link=link,
            route=request.route.nodes if request.route else None,
            detail=detail,
        )

    def _end_holdings(self) -> None:
        while self._endings and self._endings[0][0] <= self._context.now:
            self.release(heappop(self._endings)[1])
        if self._endings:
            self._ending_timer.set(self._endings[0][0])
