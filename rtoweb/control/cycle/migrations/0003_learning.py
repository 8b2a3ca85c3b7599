import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cycle", "0002_operator_tags"),
    ]

    operations = [
        migrations.AddField(
            model_name="cycle",
            name="trial_loss",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="policy",
            name="learning",
            field=models.CharField(
                choices=[
                    ("off", "Off: trust the model"),
                    ("passive", "Passive: correct it by past operation"),
                    ("explore", "Explore: also make trial moves"),
                ],
                default="off",
                help_text="A wrong model settles short of the plant's best. What the plant did at past setpoints corrects it.",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="trial_budget",
            field=models.FloatField(
                default=0.1,
                help_text="What trial moves may be expected to lose, on average over 168 cycles.",
                validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(10)],
                verbose_name="budget for trials (% of profit)",
            ),
        ),
    ]
