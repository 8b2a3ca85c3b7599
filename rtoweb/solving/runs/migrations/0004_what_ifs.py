from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0001_initial"),
        ("measurements", "0003_parts_of_a_day"),
        ("plants", "0001_initial"),
        ("runs", "0003_baseline_of_a_tag"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="changes_data",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="private",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="run",
            name="request_findings",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="run",
            name="what_if",
            field=models.BooleanField(default=False),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(condition=models.Q(("what_if", False)), fields=["plant", "id"], name="runs_of_a_plant"),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(condition=models.Q(("what_if", True)), fields=["job"], name="what_if_runs"),
        ),
    ]
