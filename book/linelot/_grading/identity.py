"""Whose a file is, and whether its data were dealt to that student."""

from pathlib import PurePosixPath

from linelot._grading.marks import Mark, Script
from linelot._grading.roster import Person, Roster, same_name, shares_names
from linelot._grading.text import one_line
from linelot.problems._mysteries import Deal, tidy


def identify(mark: Mark, script: Script, roster: Roster | None) -> None:
    """Fill in `mark.people`, and flag any evidence that points to someone else."""
    senders = script.file.senders
    is_named = any(
        same_name(script.student, each.name) or tidy(script.student) in map(tidy, each.identifiers)
        for each in senders
    )
    sent_by = f"The download says that it was sent by {'; '.join(s.name for s in senders)}."
    if roster is None:
        mark.flags += [sent_by] if senders and script.student and not is_named else []
        return
    named, filed_under = roster.find(script.student), _by_path(script, roster)
    if entered := mark.entries.get("listed as"):
        found = [roster.find(each.strip()) for each in entered.split(";")]
    elif not any(found := [roster.find_sender(each) for each in senders]):
        dealt_to = roster.find(script.deal.student) if script.deal else None
        found = [named or filed_under or dealt_to]
        if any(each.system != "Canvas" for each in senders) and not is_named:
            # Only Canvas's names of files arise by chance. This sender is not in the class.
            found = found if roster.has_no_names else []
        mark.flags += [sent_by] if senders and not is_named else []
    mark.people = [person for person in found if person]
    if not mark.people:
        if script.file.notebook is not None:
            mark.flags.append("Not found in the class list: enter the student under `listed as`.")
        return
    for person, where in ((named, "in the notebook"), (filed_under, "of the file")):
        if person and person not in mark.people:
            mark.flags.append(f"The name {where} is {person.label}'s.")


def _by_path(script: Script, roster: Roster) -> Person | None:
    path = PurePosixPath(script.file.name)
    return next(filter(None, map(roster.find, [path.name.partition(".")[0], *path.parts])), None)


def claim_data(mark: Mark, script: Script, deal: Deal, roster: Roster | None) -> bool:
    """Were the data dealt to the student whose notebook this is? If not, flag to whom."""
    if roster and mark.people:
        dealt_to = roster.find(deal.student)
        # The list may have changed since the deal, and have gained a namesake or a middle name.
        namesakes = [each for each in mark.people if shares_names(each.name, deal.student)]
        is_own = dealt_to in mark.people if dealt_to else bool(namesakes)
    else:
        is_own = not script.student or same_name(deal.student, script.student)
    if not is_own:
        mark.flags.append(f"It holds the data that were dealt to {one_line(deal.student)}.")
    return is_own
