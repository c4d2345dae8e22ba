"""Start: open a sample, a saved study or my files."""

from pathlib import Path
from random import randrange

import streamlit as st

import occcore
from occcore import samples
from occcore.base.text import markdown
from occcore.read.templates import templates_zip
from occcore.study import shelf
from occcore.ui import screen, session
from occcore.ui.start import promise
from occcore.ui.start.files import choose_files

screen.begin("occcore", "From camera traps and sound recorders to a decision, on this computer.")

if session.read_only():
    screen.go_to("overview")

promise.show()
st.header("Try a sample", anchor=False)
for column, sample in zip(st.columns(len(samples.ALL)), samples.ALL, strict=True):
    with column.container(border=True, height="stretch"):
        st.markdown(f"**{sample.title}**  \n{sample.blurb}")
        st.space("stretch")
        opens = st.button(f"Open the {sample.folder} sample", type="primary", width="stretch")
        meaning = "It opens already fitted. This runs its first fit again, with another seed."
        afresh = st.button("Fit it afresh", sample.folder, meaning, type="tertiary")
    if opens or afresh:
        with st.spinner("Opening the sample…"):
            session.choose_study(sample.install())
            session.switch_species(sample.first_fit["species"][0])
        if afresh:
            from occcore.model.resolve import make_design
            from occcore.ui import jobs

            spec = occcore.ModelSpec.parse(
                sample.first_fit | {"sampler": {"seed": randrange(2, 10**6)}}
            )
            jobs.submit(make_design(session.study(), spec))
        screen.go_to("forecast" if afresh else sample.opens_on)

st.header("Use your own files", anchor=False)
uploads, path = choose_files(
    "Add detections, deployments and any covariates together, or one zip of them",
    "Or give a folder, file or saved study on this computer",
    "start",
)
st.download_button(
    "Templates for your own tables",
    templates_zip,
    "occcore-templates.zip",
    on_click="ignore",
    type="tertiary",
    icon=":material/download:",
)
with screen.messages():
    if uploads or path:
        from occcore.study import archive  # pandas is kept off the first screen
    if path and not uploads and (path / "study.json").is_file():
        if st.button("Open this study", type="primary"):
            occcore.open_study(path)
            session.choose_study(path.resolve())
            screen.go_to("data")
    elif (
        (packed := uploads[0] if len(uploads) == 1 else path)
        and packed.name.endswith(".zip")
        and archive.is_packed_study(packed)
    ):
        if st.button("Open this study", type="primary"):
            folder = shelf.new_folder(Path(packed.name).stem)
            occcore.unpack_study(packed, folder)
            session.choose_study(folder)
            screen.go_to("forecast")
    elif uploads or path:
        from occcore.ui.start.importer import import_form

        import_form([*uploads, *([path] if path else [])])

if known := shelf.known_studies():
    st.header("Saved studies", anchor=False)
for folder in known:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{markdown(shelf.name_of(folder))}**  \n:gray[{markdown(folder)}]", width="stretch"
        )
        if st.button("Open", key=f"open {folder}"):
            session.choose_study(folder)
            screen.go_to("data")
