"""Activity: at what time of day and year is it about?"""

from occcore.diel.activity import activity
from occcore.ui import screen
from occcore.ui.activity import views

screen.begin("Activity", "At what time of day and year is it about?")
study = screen.require_study()
if not study.has_times:
    said = "This study has season summaries, with no times of day, so it shows no activity."
    screen.dead_end(said, "sites", "See detections by season")
views.show(activity(study, *views.choose(study)))
screen.link("overview", "Next: how is every species doing?")
