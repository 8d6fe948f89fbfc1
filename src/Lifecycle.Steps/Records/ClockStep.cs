namespace Lifecycle.Steps.Records;

/// <summary>The data of the journal entry that sets a lifecycle's time back.</summary>
/// <param name="From">The lifecycle's time until then.</param>
/// <param name="To">The clock. The entry's own time is earlier if a deadline was due.</param>
internal sealed record ClockStep(DateTime From, DateTime To)
{
    public static ClockStep Between(long from, long to) => new(new(from, DateTimeKind.Utc), new(to, DateTimeKind.Utc));

    public static ClockStep Of(JournalEntry entry) => entry.Event.Data.As<ClockStep>()!;
}
