"""The plans on the screen: choosing, adding and editing them. Every change is saved."""

from dataclasses import dataclass
from itertools import count

import streamlit as st

from occcore.base.errors import InputError
from occcore.fitting.fit import Fit
from occcore.scenarios.saved import Plans, ready_plans, save_plans, saved_plans, usual_step
from occcore.scenarios.steps import MOST_STEPS, MOST_YEARS, Scenario, Step, Target, parse_scenarios
from occcore.study.study import Study
from occcore.ui import screen, session
from occcore.ui.what_if.editor import StepEditor

MOST_SHOWN = 4
_SIDES = {"below": "At most", "above": "At least"}


@dataclass
class Desk:
    study: Study
    fit: Fit
    species: str
    aim: str
    kept: Plans
    is_saved: bool

    @classmethod
    def of(cls, study: Study, fit: Fit, species: str, aim: str) -> "Desk":
        saved = saved_plans(session.study_folder()).get(species)
        ready = st.session_state.setdefault("ready plans", {})
        if not saved and (fit.id, species, aim) not in ready:
            ready[fit.id, species, aim] = ready_plans(fit, species, aim)
        own = st.session_state.get(f"a visitor's plans for {species}")
        return cls(
            study, fit, species, aim, own or saved or ready[fit.id, species, aim], bool(saved)
        )

    @property
    def _key(self) -> str:
        """New widgets take their values from the plans, whenever those change in another way."""
        seen, turn = st.session_state.get("plans drawn", (None, 0))
        if seen != (self.species, self.kept):
            st.session_state["plans drawn"] = (self.species, self.kept), (turn := turn + 1)
        return f"plan {turn}"

    @property
    def plan(self) -> Scenario:
        return next(
            (own for own in self.kept.plans if own.name == self.kept.chosen), self.kept.plans[0]
        )

    def save(self) -> None:
        if session.read_only():
            st.session_state[f"a visitor's plans for {self.species}"] = self.kept
        else:
            save_plans(session.writable_folder(), self.species, self.kept)
            self.is_saved = True

    def _change(self, by_widget: bool = True, **fields: object) -> None:
        changed = self.kept.replace(**fields)
        if changed != self.kept:
            parse_scenarios(changed.plans)
            self.kept = changed
            self.save()
        if not by_widget:
            st.rerun()
        st.session_state["plans drawn"] = (
            (self.species, self.kept),
            st.session_state["plans drawn"][1],
        )

    def _revise(self, plan: Scenario, by_widget: bool = True) -> None:
        if plan != self.plan or not by_widget:
            plans = [plan if own is self.plan else own for own in self.kept.plans]
            self._change(by_widget, plans=plans, chosen=plan.name)

    def add(self, plan: Scenario) -> None:
        others = [own for own in self.kept.plans if own.name != plan.name]
        if len(others) >= MOST_SHOWN:
            raise InputError(f"The chart holds {MOST_SHOWN} plans. Delete one, under More.")
        self._change(False, plans=[*others, plan], chosen=plan.name)

    def controls(self) -> None:
        key, names = self._key, [own.name for own in self.kept.plans]
        with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
            chosen = st.selectbox("Plan", names, names.index(self.plan.name), key=f"{key} plan")
            more = st.popover("More", type="tertiary")
        if chosen != self.plan.name:
            self._change(chosen=chosen)
        key, steps, at = f"{key} {names.index(chosen)}", list(self.plan.steps), 0
        if len(steps) > 1:
            at = st.segmented_control(
                "Step",
                range(len(steps)),
                default=len(steps) - 1,
                required=True,
                key=f"{key} step",
                format_func=lambda n: f"Step {n + 1}",
                label_visibility="collapsed",
            )

        def with_step(*own: Step) -> Scenario:
            return self.plan.replace(steps=[*steps[:at], *own, *steps[at + 1 :]])

        editor = StepEditor(self.study, self.fit, self.species, f"{key} {at}")
        if steps:
            step = editor.edit(steps[at], lambda own: self._revise(with_step(own), False))
            with more:
                steps[at] = editor.more(step, self.plan.years)
            self._revise(with_step(steps[at]))
        with more, screen.messages():
            name = (
                self.plan.name
                if session.read_only()
                else st.text_input("Name", self.plan.name, 80, f"{key} name")
            )
            if name.strip() != self.plan.name:
                self._revise(self.plan.replace(name=name.strip()), False)
            with st.container(horizontal=True):
                if st.button("Add a step", disabled=len(steps) >= MOST_STEPS):
                    self._revise(self.plan.replace(steps=[*steps, self.usual_step]), False)
                if len(steps) > 1 and st.button("Delete this step"):
                    self._revise(with_step(), False)
                if len(names) > 1 and st.button("Delete this plan"):
                    self._change(
                        False, plans=[own for own in self.kept.plans if own is not self.plan]
                    )
                if st.button(
                    "Back to the ready plans", help="Your plans for this species are replaced."
                ):
                    self._change(False, **dict(ready_plans(self.fit, self.species, self.aim)))

    @property
    def usual_step(self) -> Step:
        return usual_step(self.fit, self.species, self.aim).replace(share=0.2)

    def new_plan(self) -> None:
        if st.button("New plan", icon=":material/add:", type="tertiary"):
            names = {own.name for own in self.kept.plans}
            name = next(own for n in count(1) if (own := f"My plan {n}") not in names)
            # The first of the user's own takes the place of the ready ones that leave it no room.
            if not self.is_saved and not session.read_only():
                self.kept = self.kept.replace(plans=self.kept.plans[: MOST_SHOWN - 2])
            self.add(Scenario(name=name, years=self.plan.years, steps=(self.usual_step,)))

    def horizon_and_target(self) -> None:
        key, target = self._key, self.kept.target or Target()
        years = max(own.years for own in self.kept.plans)
        with st.popover(
            f"{years} years; target: {self.kept.target or 'none'}",
            type="tertiary",
            icon=":material/flag:",
        ):
            now = st.slider("Years", 1, MOST_YEARS, years, key=f"{key} years")
            side = st.radio(
                "At the end",
                _SIDES,
                list(_SIDES).index(target.side),
                _SIDES.__getitem__,
                horizontal=True,
                key=f"{key} side",
            )
            share = st.slider(
                "Share of sites occupied",
                0,
                100,
                round(100 * target.share),
                5,
                "%d%%",
                key=f"{key} target",
                help="At most 0% is eradication.",
            )
        if now != years:
            self._change(False, plans=[own.replace(years=now) for own in self.kept.plans])
        if (side, share) != (target.side, round(100 * target.share)):
            self._change(False, target=Target.parse({"side": side, "share": share / 100}))
