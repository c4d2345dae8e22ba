"""Overview: how is every species doing?"""

from occcore.ui import jobs, screen
from occcore.ui.overview import views

screen.begin("Overview", "How is every species doing?")
study = screen.require_study()
queued = jobs.current()  # jobs first: one that ends in between is then seen as a fit
found = views.shelf(study).rows()
views.fit_the_rest(study, found, queued)
views.table(found, queued)
views.calendar(found)
views.ask_who_is_away(study, found, queued)
screen.link("report", "Next: write the report")
views.read_more(study, found)
