using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>Stores the members of an enum by their names.</summary>
internal sealed class EnumCodec<T> : IValueCodec<T>
    where T : notnull
{
    private static readonly bool IsFlags = typeof(T).IsDefined(typeof(FlagsAttribute), inherit: false);

    private readonly NameTable<T> _members =
        new([.. Enum.GetNames(typeof(T)).Select(name => (name, (T)Enum.Parse(typeof(T), name)))]);

    public IReadOnlyList<string> KnownNames => _members.Names;

    public Value Encode(T value)
    {
        var name = Names<T>.Of(value);
        if (!IsFlags && !_members.TryFind(name, out _))
        {
            throw new UnstorableException(
                $"{name} is no member of {typeof(T).Name}, so it has no name to be stored under. Give it one.");
        }

        return new(name);
    }

    public bool TryDecode(Value value, Fit fit, out T decoded)
    {
        if (_members.TryFind(value.Name, out decoded))
        {
            return NoData.Fits(value, fit);
        }

        if (IsFlags && Enum.TryParse(typeof(T), value.Name, ignoreCase: true, out var combined))
        {
            decoded = (T)combined;
            return NoData.Fits(value, fit);
        }

        return false;
    }
}
