using Lifecycle.Steps.Bytes;

namespace Lifecycle.Cli.EventFiles;

/// <summary>A sorted run of events in a scratch file. It is made of blocks, each led by its length.</summary>
internal sealed class RunFile : IDisposable
{
    private const int BytesPerBlock = 30_000;
    private const long NoSequence = -1;

    private readonly FileStream _file = ScratchFile.Create();

    public void Write(IEnumerable<LifecycleEvent> events)
    {
        var block = ByteWriter.Scratch();
        foreach (var e in events)
        {
            WriteEvent(block, e);
            if (block.Length >= BytesPerBlock)
            {
                WriteBlock(block);
                block = ByteWriter.Scratch();
            }
        }

        if (block.Length > 0)
        {
            WriteBlock(block);
        }
    }

    public IEnumerable<LifecycleEvent> Read()
    {
        _file.Position = 0;
        var length = new byte[sizeof(uint)];
        while (_file.ReadAtLeast(length, length.Length, throwOnEndOfStream: false) > 0)
        {
            var block = new byte[new ByteReader(length).Fixed32()];
            _file.ReadExactly(block);
            var position = 0;
            while (position < block.Length)
            {
                var e = ReadEvent(block.AsSpan(position), out var bytesRead);
                position += bytesRead;
                yield return e;
            }
        }
    }

    public void Dispose() => _file.Dispose();

    private void WriteBlock(ByteWriter block)
    {
        var withLength = new ByteWriter(block.Length + sizeof(uint)).Fixed32((uint)block.Length).Raw(block.Written);
        ScratchFile.Write(_file, withLength.Written);
    }

    private static void WriteEvent(ByteWriter block, LifecycleEvent e)
    {
        block.Text(e.Subject)
            .Value(e.Value)
            .Fixed64(e.Time!.Value.UtcTicks)
            .OptionalText(e.Id)
            .OptionalText(e.Source)
            .Number(e.Epoch)
            .Number(e.Sequence ?? NoSequence);
    }

    private static LifecycleEvent ReadEvent(ReadOnlySpan<byte> bytes, out int bytesRead)
    {
        var reader = new ByteReader(bytes);
        var subject = reader.Text();
        var type = reader.Text();
        var data = reader.Data();
        var time = reader.Time();
        var id = reader.OptionalText();
        var source = reader.OptionalText();
        var epoch = reader.Number();
        var sequence = reader.Number();
        bytesRead = reader.Position;
        return new LifecycleEvent(subject, type, data)
        {
            Time = time,
            Id = id,
            Source = source,
            Epoch = epoch,
            Sequence = sequence >= 0 ? sequence : null,
        };
    }
}
