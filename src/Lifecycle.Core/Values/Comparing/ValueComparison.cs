using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>One walk over two values, side by side. <see cref="Contents"/> says what it is for.</summary>
/// <param name="isExact">Whether all that code could notice counts, and not only what the values hold.</param>
/// <param name="trustsEquals">Whether two of a type that say they are equal need no closer look.</param>
internal sealed class ValueComparison(bool isExact, Func<Type, bool> trustsEquals)
{
    // Private fields can lead in a circle. Few values are this deep, so only those pay for remembering the way.
    private const int CirclesFromDepth = 16;

    private HashSet<(object, object)>? _visited;
    private int _depth;

    public ValueDifference? Compare(object? a, object? b)
    {
        if (ReferenceEquals(a, b))
        {
            return null;
        }

        if (a is null || b is null)
        {
            return new(DifferenceKind.Value, a, b);
        }

        if (a.GetType() == b.GetType() && Wholes.AreEqual(a, b, isExact) is { } areEqual)
        {
            return areEqual ? null : new(DifferenceKind.Value, a, b);
        }

        if (TypeFields.ShowAll(a.GetType()) && trustsEquals(a.GetType()) && a.Equals(b))
        {
            return null;
        }

        return Descend(a, b);
    }

    /// <summary>Compares two values' parts, unless the walk has come to this pair before.</summary>
    private ValueDifference? Descend(object a, object b)
    {
        if (_depth >= CirclesFromDepth)
        {
            _visited ??= new(SamePair.Instance);
            var isFirstVisit = _visited.Add((a, b));
            if (!isFirstVisit)
            {
                return null;
            }
        }

        RuntimeHelpers.EnsureSufficientExecutionStack();
        _depth++;
        var difference = CompareParts(a, b);
        _depth--;

        // A pair that is remembered passes for equal, which this one is not.
        if (difference is not null && _visited is not null)
        {
            _visited.Remove((a, b));
        }

        return difference;
    }

    private ValueDifference? CompareParts(object a, object b)
    {
        var type = a.GetType();
        if (Collections.ItemsOf(a) is { } items && Collections.ItemsOf(b) is { } others)
        {
            return CompareCollections(a, b) ?? CompareItems(items, others);
        }

        if (type != b.GetType())
        {
            return new(DifferenceKind.Type, a, b);
        }

        if (a is Delegate function && b is Delegate other)
        {
            if (function.Method != other.Method)
            {
                return new(DifferenceKind.Value, a, b);
            }

            return Compare(function.Target, other.Target);
        }

        // Native AOT may have dropped what describes the fields, and finding none must not pass for equality.
        if (!TypeFields.ShowAll(type) || !RuntimeFeature.IsDynamicCodeSupported)
        {
            return new(DifferenceKind.Value, a, b);
        }

        return CompareFields(a, b, FieldsOf(type));
    }

    private FieldInfo[] FieldsOf(Type type) => isExact ? TypeFields.Kept(type) : TypeFields.All(type);

    private ValueDifference? CompareFields(object a, object b, FieldInfo[] fields)
    {
        foreach (var field in fields)
        {
            if (Compare(field.GetValue(a), field.GetValue(b)) is { } difference)
            {
                return difference.Under(new(a.GetType(), field));
            }
        }

        return null;
    }

    /// <summary>
    /// Compares all but the items. One of .NET's collections may stand for another, as an array for a list.
    /// </summary>
    private ValueDifference? CompareCollections(object a, object b)
    {
        var type = a.GetType();
        if (isExact && !Collections.OwnComparers(a).SequenceEqual(Collections.OwnComparers(b)))
        {
            return new(DifferenceKind.Comparer, a, b);
        }

        if (TypeFields.IsBuiltIn(type) && TypeFields.IsBuiltIn(b.GetType()))
        {
            return null;
        }

        if (type != b.GetType())
        {
            return new(DifferenceKind.Type, a, b);
        }

        return CompareFields(a, b, Array.FindAll(FieldsOf(type), field => !TypeFields.IsBuiltIn(field.DeclaringType!)));
    }

    private ValueDifference? CompareItems(IEnumerable a, IEnumerable b)
    {
        List<object?> items = [.. a];
        List<object?> others = [.. b];
        if (items.Count != others.Count)
        {
            return new(DifferenceKind.Count, items.Count, others.Count);
        }

        for (var i = 0; i < items.Count; i++)
        {
            if (Compare(items[i], others[i]) is not { } difference)
            {
                continue;
            }

            var isUnordered = Collections.IsUnordered(a.GetType()) || Collections.IsUnordered(b.GetType());
            if (isUnordered && PairUp(items[i..], others[i..]))
            {
                return null;
            }

            return difference.Under(new(a.GetType(), null, i));
        }

        return null;
    }

    /// <summary>Whether each item has its equal among the others. Hashes only say where to look first.</summary>
    private bool PairUp(List<object?> items, List<object?> others)
    {
        var unpaired = others.GroupBy(ContentHash.Of).ToDictionary(group => group.Key, group => group.ToList());
        foreach (var item in items)
        {
            if (!TryPair(item, unpaired))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Takes an item's equal out of those that are still unpaired, which are grouped by their hashes.
    /// </summary>
    private bool TryPair(object? item, Dictionary<int, List<object?>> unpaired)
    {
        if (unpaired.TryGetValue(ContentHash.Of(item), out var alike) && TryTakeEqual(item, alike))
        {
            return true;
        }

        foreach (var candidates in unpaired.Values)
        {
            if (TryTakeEqual(item, candidates))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryTakeEqual(object? item, List<object?> candidates)
    {
        var index = candidates.FindIndex(candidate => Compare(item, candidate) is null);
        if (index < 0)
        {
            return false;
        }

        candidates.RemoveAt(index);
        return true;
    }

    private sealed class SamePair : IEqualityComparer<(object, object)>
    {
        public static SamePair Instance { get; } = new();

        public bool Equals((object, object) x, (object, object) y) =>
            ReferenceEquals(x.Item1, y.Item1) && ReferenceEquals(x.Item2, y.Item2);

        public int GetHashCode((object, object) pair) =>
            HashCode.Combine(RuntimeHelpers.GetHashCode(pair.Item1), RuntimeHelpers.GetHashCode(pair.Item2));
    }
}
