using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>
/// The part of a record's bytes that says which earlier version of the machine wrote each deadline's event, command and
/// failed event, and whether each failed event was whole.
/// </summary>
internal static class EarlierVersions
{
    public static bool HasAny(LifecycleRecord record) =>
        Array.Exists(record.Deadlines, static deadline => deadline.EventVersion > 0)
        || Array.Exists(record.Outbox.Items, static item => item.MachineVersion > 0)
        || Array.Exists(record.Failures, static failure => failure.EventVersion > 0 || failure.WasWhole);

    public static void Write(ByteWriter writer, LifecycleRecord record)
    {
        foreach (var deadline in record.Deadlines)
        {
            writer.Number(deadline.EventVersion);
        }

        foreach (var item in record.Outbox.Items)
        {
            writer.Number(item.MachineVersion);
        }

        foreach (var failure in record.Failures)
        {
            writer.Number(failure.EventVersion).Number(failure.WasWhole ? 1 : 0);
        }
    }

    /// <summary>Completes a record that was just read, and that nobody else has yet.</summary>
    public static void Read(ref ByteReader reader, LifecycleRecord record)
    {
        foreach (ref var deadline in record.Deadlines.AsSpan())
        {
            deadline = deadline with { EventVersion = reader.Count() };
        }

        foreach (ref var item in record.Outbox.Items.AsSpan())
        {
            item = item with { MachineVersion = reader.Count() };
        }

        foreach (ref var failure in record.Failures.AsSpan())
        {
            failure = failure with { EventVersion = reader.Count(), WasWhole = reader.Count() == 1 };
        }
    }
}
