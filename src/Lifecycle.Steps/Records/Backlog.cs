namespace Lifecycle.Steps.Records;

/// <summary>
/// The commands for one connector that wait in the journal, behind those of its lane in the record.
/// It is a position and a count, so it costs a commit the same however long it is.
/// </summary>
/// <param name="Connector">The connector's name.</param>
/// <param name="From">None of its commands stands before this.</param>
/// <param name="Count">How many there are, which is never 0 in a record.</param>
/// <param name="Bytes">The size of their names and data.</param>
internal sealed record Backlog(string Connector, CommandPlace From, long Count, long Bytes)
{
    /// <summary>Commands further on that an operator has discarded. They are not counted.</summary>
    public CommandPlace[] Discarded { get; init; } = [];

    /// <summary>Whether a command that the journal has for this connector is still to be delivered from it.</summary>
    public bool Holds(CommandPlace place) => !place.IsBefore(From) && !Discarded.Contains(place);

    /// <summary>Its commands in one journal entry.</summary>
    /// <param name="entry">The entry.</param>
    /// <param name="machineVersion">The version of the machine that the lifecycle is at.</param>
    public IEnumerable<OutboxItem> ItemsIn(JournalEntry entry, int machineVersion)
    {
        foreach (var (index, connector) in entry.Backlogged?.Routes ?? [])
        {
            if (connector == Connector && Holds(new(entry.Version, index)))
            {
                yield return new(Connector, entry.Version, index, entry.Time.UtcTicks, entry.Commands[index].Value)
                {
                    Trace = entry.Backlogged!.Trace,
                    MachineVersion = entry.MachineVersion == machineVersion ? 0 : entry.MachineVersion,
                };
            }
        }
    }

    public Backlog With(OutboxItem item) => this with { Count = Count + 1, Bytes = Bytes + item.CommandBytes };

    /// <summary>What is left once its first command has gone into the record.</summary>
    public Backlog WithoutFirst(OutboxItem first) => Without(first).MovedTo(first.Place.Next);

    public Backlog WithDiscarded(OutboxItem item) => Without(item) with { Discarded = [.. Discarded, item.Place] };

    public Backlog MovedTo(CommandPlace place) => this with
    {
        From = place,
        Discarded = Array.FindAll(Discarded, discarded => !discarded.IsBefore(place)),
    };

    private Backlog Without(OutboxItem item) => this with { Count = Count - 1, Bytes = Bytes - item.CommandBytes };
}

/// <summary>The first commands of a backlog, as they were read from the journal.</summary>
/// <param name="Incarnation">That of the record which it was read for.</param>
/// <param name="Backlog">The backlog as it stood there.</param>
/// <param name="Entries">Those of the entries that were read which have any of its commands.</param>
/// <param name="Through">The last version that was read.</param>
internal sealed record BacklogPage(Guid Incarnation, Backlog Backlog, List<JournalEntry> Entries, long Through);
