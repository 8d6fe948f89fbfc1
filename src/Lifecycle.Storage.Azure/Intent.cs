using Azure.Data.Tables;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>A row that announces an attempt to commit. It goes once the index agrees with the record, so one that stays marks a repair.</summary>
/// <param name="Key">The lifecycle.</param>
/// <param name="Stamp">The attempt's stamp.</param>
/// <param name="Over">Azure's tag of the record that the attempt replaces, or null if there is none.</param>
/// <param name="OldWake">The wake row that the commit makes needless.</param>
/// <param name="NewWake">The wake row that the commit needs.</param>
/// <param name="At">When the attempt began.</param>
internal sealed record Intent(string Key, long Stamp, string? Over, string? OldWake, string? NewWake, long At)
{
    public string Partition => Rows.PartitionOf(Key);

    public string Name => $"{Rows.Intents}.{Rows.Sortable(Stamp)}";

    public static Intent Read(TableEntity row)
    {
        var reader = row.OpenData();
        return new(reader.Text(), reader.Fixed64(), reader.OptionalText(), reader.OptionalText(), reader.OptionalText(), reader.Fixed64());
    }

    /// <summary>What must be in the index before the commit.</summary>
    public IEnumerable<TableTransactionAction> Before()
    {
        var bytes = ByteWriter.Begin().Text(Key).Fixed64(Stamp).OptionalText(Over).OptionalText(OldWake).OptionalText(NewWake).Fixed64(At).Seal();
        var intent = Rows.Put(new TableEntity(Partition, Name).WithData(bytes));
        return NewWake is null ? [intent] : [intent, Rows.Put(new(Partition, NewWake) { ["Key"] = Key })];
    }

    /// <summary>What can leave the index after the commit.</summary>
    public TableTransactionAction[] After() =>
        OldWake is null ? [Rows.Delete(Partition, Name)] : [Rows.Delete(Partition, Name), Rows.Delete(Partition, OldWake)];
}
