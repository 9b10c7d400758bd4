from django import forms

from apps.qualification.forms import fields
from apps.qualification.models import Posting


class SubscribeForm(forms.Form):
    email = forms.EmailField(
        label="Your email address",
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "email"}),
    )


class QuestionForm(forms.Form):
    question = fields.passage("Your question", 2000)


class AnswerForm(forms.Form):
    wording = fields.passage(
        "Question, as published", 2000, help_text="Take out whatever could identify the asker."
    )
    answer = fields.passage("Answer", 8000, rows=6)
    is_published = forms.BooleanField(
        label="Publish it in the FAQ",
        required=False,
        help_text="Otherwise only the asker sees the answer.",
    )


class AnnouncementForm(forms.Form):
    body = fields.passage("Announcement", help_text="Public. Subscribers are told by mail.")


class PostingForm(forms.Form):
    title = fields.text("Title")
    kind = forms.ChoiceField(label="Kind", choices=Posting.Kind.choices)
    file = fields.upload("File", tuple(fields.SIGNATURES))


class EventForm(forms.Form):
    title = fields.text("Event")
    day = fields.day("Date")
