using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

/// <summary>Past events. It takes one turn and says how far it came, so that commands are delivered between.</summary>
internal sealed class ImportRequest(ImportCall call) : Request<ImportReply>
{
    private ImportReply? _reply;

    public override async ValueTask<bool> ApplyAsync(Stepper step, EarlierEntries earlierEntries)
    {
        var entriesBefore = step.Entries.Count;
        List<EventResult?> results = new(call.Rows.Length);
        foreach (var row in call.Rows)
        {
            // A row that the lifecycle is past will be skipped, so it needs no look at the journal.
            JournalEntry? earlier = null;
            if (row.Event.Time!.Value.UtcTicks >= step.Before.Time)
            {
                earlier = await earlierEntries.FindAsync(row.Event);
            }

            if (!step.Import(row, earlier, out var result))
            {
                break;
            }

            results.Add(result);
        }

        var isDone = results.Count == call.Rows.Length;
        if (isDone && call.Until is { } until)
        {
            isDone = step.EndImport(until.UtcTicks);
        }

        var entries = step.Entries.Skip(entriesBefore);
        _reply = new(
            [.. results],
            DeadlinesFired: entries.Count(entry => entry.Cause == Cause.Deadline),
            Commands: entries.Sum(entry => entry.Commands.Count),
            isDone);
        return true;
    }

    protected override ImportReply MakeReply() => _reply!;
}
