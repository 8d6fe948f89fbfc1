using Azure.Data.Tables;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// A row that announces an attempt to commit.
/// It goes once the index agrees with the record, so one that stays marks a repair.
/// </summary>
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
        return new(
            Key: reader.Text(),
            Stamp: reader.Fixed64(),
            Over: reader.OptionalText(),
            OldWake: reader.OptionalText(),
            NewWake: reader.OptionalText(),
            At: reader.Fixed64());
    }

    /// <summary>What must be in the index before the commit.</summary>
    public IEnumerable<TableTransactionAction> Before()
    {
        var putIntent = Rows.Put(new TableEntity(Partition, Name).WithData(ToBytes()));
        if (NewWake is null)
        {
            return [putIntent];
        }

        var putWake = Rows.Put(new TableEntity(Partition, NewWake) { ["Key"] = Key });
        return [putIntent, putWake];
    }

    /// <summary>What can leave the index after the commit.</summary>
    public TableTransactionAction[] After()
    {
        var deleteIntent = Rows.Delete(Partition, Name);
        if (OldWake is null)
        {
            return [deleteIntent];
        }

        return [deleteIntent, Rows.Delete(Partition, OldWake)];
    }

    private byte[] ToBytes() => ByteWriter.Begin()
        .Text(Key)
        .Fixed64(Stamp)
        .OptionalText(Over)
        .OptionalText(OldWake)
        .OptionalText(NewWake)
        .Fixed64(At)
        .FinishWithChecksum();
}
