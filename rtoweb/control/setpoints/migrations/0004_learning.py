from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("setpoints", "0003_as_read"),
    ]

    operations = [
        migrations.AddField(
            model_name="achievement",
            name="miss_sigma",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="achievement",
            name="sigma",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="publication",
            name="predicted_gain_sigma",
            field=models.FloatField(null=True),
        ),
    ]
