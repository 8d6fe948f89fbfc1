using Acornima.Ast;
using SyntaxNode = Acornima.Ast.Node;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>What an expression could do, by its syntax. An engine gets only the metering that this calls for.</summary>
internal sealed class Reach
{
    // With these it could get hold of a built-in that it does not name.
    private static readonly string[] Reflective =
        ["Reflect", "getOwnPropertyDescriptor", "getOwnPropertyDescriptors", "globalThis", "this", "constructor"];

    private readonly HashSet<string> _names = [];
    private readonly bool _isReflective;

    public Reach(SyntaxNode tree)
    {
        foreach (var node in NodesOf(tree))
        {
            Note(node);
        }

        _isReflective = _names.Overlaps(Reflective);
        MayMakeBigInts |= MaySee("BigInt");
        BuiltIns = IsPlain ? [] : Array.FindAll(BuiltIn.All, one => _isReflective || one.IsReachedBy(_names));
    }

    /// <summary>It calls and assigns nothing, so all that it makes is in proportion to its text and inputs.</summary>
    public bool IsPlain { get; private set; } = true;

    public bool MayMakeBigInts { get; private set; }

    /// <summary>Those that it may call, other than by a name that it computes.</summary>
    public BuiltIn[] BuiltIns { get; }

    /// <summary>A tree's nodes, found without recursion, since a long chain of operators is a deep tree.</summary>
    public static IEnumerable<SyntaxNode> NodesOf(SyntaxNode tree)
    {
        Stack<SyntaxNode> open = new([tree]);
        while (open.TryPop(out var node))
        {
            yield return node;
            foreach (var child in node.ChildNodes)
            {
                open.Push(child);
            }
        }
    }

    /// <summary>Whether it could get hold of a global.</summary>
    public bool MaySee(string global) => _isReflective || _names.Contains(global);

    private void Note(SyntaxNode node)
    {
        switch (node)
        {
            case Identifier identifier:
                _names.Add(identifier.Name);
                break;
            case MemberExpression { Property: StringLiteral key }:
                _names.Add(key.Value);
                break;
            case AssignmentProperty { Key: StringLiteral key }:
                _names.Add(key.Value);
                break;
            case ThisExpression:
                _names.Add("this");
                break;
            case BigIntLiteral:
                MayMakeBigInts = true;
                break;
            case CallExpression or NewExpression or TaggedTemplateExpression or AssignmentExpression
                or IFunction or IClass:
                IsPlain = false;
                break;
        }
    }
}
