using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Grains.Machines;

/// <summary>The stored bytes of the list of machines' versions.</summary>
internal static class CatalogFormat
{
    private const int FirstFormatWithEditions = 2;

    public static StoredMachine[] Read(byte[] bytes) => ByteReader.Open(bytes).List(ReadMachine);

    public static byte[] Write(StoredMachine[] all) => ByteWriter.Begin().List(all, WriteMachine).FinishWithChecksum();

    private static StoredMachine ReadMachine(ref ByteReader reader) => new(
        Machine: reader.Text(),
        Version: reader.Count(),
        Format: reader.OptionalText(),
        Fingerprint: reader.OptionalText(),
        HasConnectors: reader.Count() > 0)
    {
        Deployed = reader.Fixed64(),
        Migrate = reader.List(static (ref pair) => (pair.Text(), pair.Text())).ToDictionary(),
        Edition = ReadEdition(ref reader),
    };

    private static Edition ReadEdition(ref ByteReader reader)
    {
        if (reader.Format < FirstFormatWithEditions)
        {
            return Edition.First;
        }

        var edition = (Edition)reader.Count();
        if (edition > Edition.Latest)
        {
            throw ByteReader.Newer("a machine");
        }

        return edition;
    }

    private static void WriteMachine(ByteWriter writer, StoredMachine machine) => writer
        .Text(machine.Machine)
        .Number(machine.Version)
        .OptionalText(machine.Format)
        .OptionalText(machine.Fingerprint)
        .Number(machine.HasConnectors ? 1 : 0)
        .Fixed64(machine.Deployed)
        .List([.. machine.Migrate], static (inner, pair) => inner.Text(pair.Key).Text(pair.Value))
        .Number((int)machine.Edition);
}
