using System.Reflection;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>Stores a record, or one of a hierarchy, as its type's name and its members.</summary>
internal sealed class RecordCodec<T> : IValueCodec<T>
    where T : notnull
{
    private readonly NameTable<Type> _types;
    private readonly ValueFormat _format;

    /// <param name="machine">Where to look for derived records, beside their base's assembly.</param>
    /// <param name="format">Stores their members.</param>
    public RecordCodec(Assembly machine, ValueFormat format)
    {
        var types = Hierarchies.CasesOf(typeof(T), [machine]);
        if (types.GroupBy(type => type.Name).FirstOrDefault(alike => alike.Count() > 1) is { } clash)
        {
            var names = string.Join(" and ", clash.Select(type => type.FullName));
            throw new ArgumentException($"{names} would both be stored as \"{clash.Key}\". Rename one of them.");
        }

        _types = new([.. types.Select(type => (type.Name, type))]);
        _format = format;
    }

    public IReadOnlyList<string> KnownNames => _types.Names;

    private static ReadOnlySpan<byte> NoMembers => "{}"u8;

    public Type TypeOf(string name) => _types.TryFind(name, out var type) ? type : typeof(T);

    public Value Encode(T value)
    {
        var type = value.GetType();
        if (!_types.TryFind(type.Name, out var known) || known != type)
        {
            throw new UnstorableException(
                $"{TypeFields.NameOf(type)} cannot be stored, since it would not be found again by its name. "
                + $"Declare it in the assembly of {TypeFields.NameOf(typeof(T))} or of the machine, "
                + "with no type parameters of its own.");
        }

        var data = _format.Write(value, type);
        return new(type.Name, data.Utf8.SequenceEqual(NoMembers) ? default : data);
    }

    public bool TryDecode(Value value, Fit fit, out T decoded)
    {
        if (!_types.TryFind(value.Name, out var type))
        {
            decoded = default!;
            return false;
        }

        decoded = (T)_format.Read(value.Data.IsEmpty ? NoMembers : value.Data.Utf8, type, fit)!;
        return true;
    }

    public IEnumerable<string> FindFaults() => KnownNames.Select(TypeOf).SelectMany(_format.FaultsOf);
}
