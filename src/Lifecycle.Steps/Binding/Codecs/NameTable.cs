using System.Collections.Frozen;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>
/// Looks names up exactly, and then in any case where that is unambiguous, so that <c>start</c> reaches <c>Start</c>.
/// </summary>
internal sealed class NameTable<TCase>(IReadOnlyList<(string Name, TCase Case)> cases)
{
    private readonly FrozenDictionary<string, TCase> _exact =
        cases.ToFrozenDictionary(one => one.Name, one => one.Case);

    private readonly FrozenDictionary<string, TCase> _anyCase = cases
        .GroupBy(one => one.Name, StringComparer.OrdinalIgnoreCase)
        .Where(alike => alike.Count() == 1)
        .ToFrozenDictionary(alike => alike.Key, alike => alike.First().Case, StringComparer.OrdinalIgnoreCase);

    public IReadOnlyList<string> Names { get; } = [.. cases.Select(one => one.Name)];

    public bool TryFind(string name, out TCase found) =>
        _exact.TryGetValue(name, out found!) || _anyCase.TryGetValue(name, out found!);
}
